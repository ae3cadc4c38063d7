"""The error of a stream that breaks off."""

from __future__ import annotations

from typing import TYPE_CHECKING

from lineless_base import LinelessError

if TYPE_CHECKING:
    from twin.domain import Run

TOLD_TO_STOP = "it was told to stop"


class StreamError(LinelessError):
    """The stream did not reach its end, or no twin answered.

    Args:
        message: What went wrong.
        run: What the robots did until then, if they had reported back.
        asked_for: Whether the stream ended because somebody sent the command to stop.
    """

    def __init__(self, message: str, run: Run | None = None, asked_for: bool = False) -> None:
        super().__init__(message)
        self.run, self.asked_for = run, asked_for
