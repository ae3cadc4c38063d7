"""The errors that Lineless raises on purpose."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from lineless_base.context import holding


class LinelessError(Exception):
    """The base of every error that Lineless raises on purpose. Its message is written for the user."""


class InputError(LinelessError, ValueError):
    """A file, value or option is wrong. The message names the place and the cause."""


@contextmanager
def located(place: object) -> Iterator[None]:
    """Put `place` (a file, a line, a job) in front of any InputError raised inside."""
    try:
        yield
    except InputError as error:
        error.args = (f"{place}: {error}",)
        raise


class InputWarning(UserWarning):
    """A file left something open, and a documented rule decided it. The message says which."""


_file: ContextVar[str] = ContextVar("file", default="")


@contextmanager
def in_file(path: object) -> Iterator[None]:
    """Name the file in every error and warning that arises inside."""
    with holding(_file, f"{path}: "), located(path):
        yield


def warn(message: str) -> None:
    warnings.warn(_file.get() + message.removeprefix(_file.get()), InputWarning, stacklevel=3)
