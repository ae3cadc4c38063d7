"""The one place where the bytes of a user's file become text."""

import codecs
import unicodedata
import warnings

from layouts.errors import InputError, InputWarning
from layouts.writing import FilePath

MOST_BYTES = 256 * 2**20

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


def read_text(path: FilePath) -> str:
    """The text of a file, with plain line feeds. Errors do not name the file: wrap the call in `located`."""
    try:
        with open(path, "rb") as file:
            raw = file.read(MOST_BYTES + 1)
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}") from None
    if len(raw) > MOST_BYTES:
        raise InputError(f"the file is larger than the limit of {MOST_BYTES // 2**20} MB")
    text = _decode(raw, path).lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        raise InputError("this is not a text file")
    if not text.strip():
        raise InputError("the file is empty")
    # Some systems store an accent apart from its letter. Names that look the same must be the same.
    return unicodedata.normalize("NFC", text.replace("\r\n", "\n").replace("\r", "\n"))


def _decode(raw: bytes, path: FilePath) -> str:
    encoding = next((name for mark, name in _MARKS if raw.startswith(mark)), None) or _unmarked_utf16(raw)
    try:
        return raw.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"the file begins as {encoding.upper()} but is damaged at byte {error.start}") from None
        if b"\0" in raw:
            raise InputError("this is not a text file") from None
        line = raw.count(b"\n", 0, error.start) + 1
    if not raw.decode(errors="ignore").isascii():
        raise InputError(f"line {line} is not UTF-8, but other parts of the file are; save the file as UTF-8")
    try:
        text = raw.decode("cp1252")
    except UnicodeDecodeError:
        raise InputError(f"line {line}: the text is neither UTF-8 nor Windows-1252; save the file as UTF-8") from None
    message = f"{path}: line {line} is not UTF-8, so the file is read as Windows-1252"
    warnings.warn(f"{message}; if names look wrong, save it as UTF-8", InputWarning, stacklevel=2)
    return text


def _unmarked_utf16(raw: bytes) -> str | None:
    """Our formats are mostly digits and punctuation, for which every other byte of UTF-16 is zero."""
    even, odd = raw[0:400:2], raw[1:400:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 2 and others.count(0) <= len(others) / 10:
            return name
    return None
