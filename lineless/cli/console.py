"""Standard output and standard error. Whatever a user's names hold, they arrive as plain text."""

import os
import sys
import unicodedata
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, TextIO

from lineless_base import InputError

_DIRECTION_OVERRIDES = ("LRO", "RLO", "LRE", "RLE", "PDF", "LRI", "RLI", "FSI", "PDI")


def say(*lines: str) -> None:
    """A result, on standard output."""
    _write(sys.stdout, lines)


def note(*lines: str) -> None:
    """Progress or an error, on standard error."""
    with suppress(InputError):  # There is nowhere left to report it.
        _write(sys.stderr, lines)


def say_json(text: str) -> None:
    """JSON is UTF-8, whatever the terminal's encoding."""
    if sys.stdout is not None:
        with _guarded(sys.stdout):
            sys.stdout.buffer.write(text.encode())


def say_document(document: dict[str, Any]) -> None:
    """A document as JSON, laid out as it would be in a file."""
    from lineless_base.documents.writing import format_json

    say_json(format_json(document))


def printable(text: str) -> str:
    """The text, with its control characters written out as escapes, so that a terminal does not act on them."""
    return text if text.isprintable() else "".join(ascii(each)[1:-1] if _is_control(each) else each for each in text)


def _is_control(character: str) -> bool:
    control = unicodedata.category(character) in ("Cc", "Cs", "Zl", "Zp")
    return control or unicodedata.bidirectional(character) in _DIRECTION_OVERRIDES


def _write(stream: TextIO | None, lines: tuple[str, ...]) -> None:
    if stream is not None:
        text = "".join(printable(line) + "\n" for line in lines)
        encoding = stream.encoding or "utf-8"
        with _guarded(stream):
            stream.write(text.encode(encoding, "backslashreplace").decode(encoding))


@contextmanager
def _guarded(stream: TextIO) -> Iterator[None]:
    """A reader that has seen enough, such as `head`, is no error and must not change the exit status."""
    try:
        yield
        stream.flush()
    except OSError as error:
        # Python flushes the stream once more on exit, which would fail again.
        with open(os.devnull, "wb") as nowhere:
            os.dup2(nowhere.fileno(), stream.fileno())
        if not isinstance(error, BrokenPipeError):
            raise InputError(f"cannot write to standard output: {error.strerror}") from None
