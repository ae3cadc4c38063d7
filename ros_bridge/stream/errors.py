"""The error of a stream that breaks off."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lineless_base.errors import LinelessError

if TYPE_CHECKING:
    from twin.domain.run import Run

TOLD_TO_STOP = "it was told to stop"


class StreamError(LinelessError):
    """The stream did not reach its end. If robots had reported back by then, `run` is what they did.

    It was `asked_for` if somebody sent the command to stop.
    """

    def __init__(self, message: str, run: Run | None = None, asked_for: bool = False) -> None:
        super().__init__(message)
        self.run, self.asked_for = run, asked_for
