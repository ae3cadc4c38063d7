"""The one place where a user's file is opened, and where its bytes become text."""

import os
import re
import unicodedata
from codecs import BOM_UTF8, BOM_UTF16_BE, BOM_UTF16_LE, BOM_UTF32_BE, BOM_UTF32_LE
from contextlib import suppress

from lineless_base import limits
from lineless_base.dialect import current_dialect, is_encoding
from lineless_base.errors import InputError, warn
from lineless_base.writing import FilePath, note_input

# UTF-32 comes first, because its little-endian mark begins with that of UTF-16.
_MARKS = {"utf-32": (BOM_UTF32_LE, BOM_UTF32_BE), "utf-16": (BOM_UTF16_LE, BOM_UTF16_BE), "utf-8": (BOM_UTF8,)}
_OLD_OFFICE = b"\xd0\xcf\x11\xe0"
_HEAD = 4096
_ADVICE = "give its encoding, as in --encoding cp1250, or save it as UTF-8"


def read_text(path: FilePath) -> str:
    """The text of a file, with plain line feeds. Errors do not name the file: wrap the call in `located`."""
    return decode(read_bytes(path), path)


def read_bytes(path: FilePath) -> bytes:
    try:
        with open(path, "rb") as file:
            status = os.fstat(file.fileno())
            note_input(status)
            parts = [file.read(_HEAD)]
            most = limits.MOST_RUN_BYTES if limits.is_run(parts[0].decode("latin-1")) else limits.MOST_BYTES
            # A pipe or a device has no size to ask for, so it is counted as it comes.
            size = len(parts[0])
            while max(size, status.st_size) <= most and (part := file.read(limits.MB)):
                parts.append(part)
                size += len(part)
    except FileNotFoundError:
        raise InputError("there is no such file") from None
    except IsADirectoryError:
        raise InputError("this is a folder, not a file") from None
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {getattr(error, 'strerror', error)}") from None
    if max(size, status.st_size) > most:
        raise InputError(f"the file is larger than the limit of {most // limits.MB:,} MB")
    return b"".join(parts)


def decode(raw: bytes, path: FilePath) -> str:
    if raw.startswith(_OLD_OFFICE):
        raise InputError("this is an old .xls workbook, or one with a password; save it as a plain .xlsx or .csv")
    text = _decode(raw, path).lstrip("\ufeff").removesuffix("\x1a")
    if "\0" in text:
        raise InputError("this is not a text file")
    if not text or text.isspace():
        raise InputError("the file is empty")
    # Some systems store an accent apart from its letter. Names that look the same must be the same.
    text = unicodedata.normalize("NFC", text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n"))
    # An example that was copied together with its Markdown fence.
    fenced = re.fullmatch(r"```[^\n]*(\n.*\n)```", text.strip(), re.DOTALL) if text.startswith("```") else None
    return fenced[1] if fenced else text


def _decode(raw: bytes, path: FilePath) -> str:
    marked = next((name for name, marks in _MARKS.items() if raw.startswith(marks)), None) or _unmarked_utf16(raw)
    try:
        return raw.decode(marked or "utf-8")
    except UnicodeDecodeError as error:
        if marked:
            raise InputError(f"the file begins as {marked.upper()} but is damaged at byte {error.start}") from None
        first = error.start
    line = raw.count(b"\n", 0, first) + 1
    if encoding := _declared_in_xml(raw) or current_dialect().encoding:
        try:
            return raw.decode(encoding).encode().decode()
        except UnicodeError:
            raise InputError(f"line {line} is not UTF-8, and the file is not {encoding} either") from None
    if b"\0" in raw:
        raise InputError("this is not a text file")
    # A comment may be in any script, since nothing is read from it.
    if word := _foreign_word(re.sub(rb"(?m)^ *#+ .*", b"", raw[raw.rfind(b"\n", 0, first) + 1 : first + limits.MB])):
        raise InputError(f"line {line} is not UTF-8, and its code page is unknown{_readings(word)}; {_ADVICE}")
    if not raw.decode(errors="ignore").isascii():
        raise InputError(f"line {line} is not UTF-8, but other parts of the file are; {_ADVICE}")
    try:
        text = raw.decode("cp1252")
    except UnicodeDecodeError:
        raise InputError(f"line {line}: the text is neither UTF-8 nor Windows-1252; {_ADVICE}") from None
    around = re.findall(r"[^\s,;]*[^\0-\x7f][^\s,;]*", text[max(0, first - 20) : first + 20])[0]
    warn(f"{path}: line {line} is not UTF-8, so the file is read as Windows-1252; if {around!r} is wrong, {_ADVICE}")
    return text


def _foreign_word(raw: bytes) -> bytes | None:
    """A word that cannot be Western European: such text has few bytes above 127, and other scripts have many."""
    for found in re.finditer(rb"(?:[\x80-\xff][\x40-\xff]){2,12}", raw):
        word = found[0]
        is_japanese = all(0x81 <= byte <= 0x9F for byte in word[::2]) and len(word) > 4
        if (is_japanese or re.search(rb"[\x80-\xff]{4}", word)) and word.decode(errors="ignore").encode() != word:
            return word
    return None


def _readings(word: bytes) -> str:
    readings = []
    for encoding in ("cp1251", "cp1253", "gbk", "shift_jis", "cp949"):
        with suppress(UnicodeDecodeError):
            readings.append(f"{word.decode(encoding)!r} in {encoding}")
    return f": one word reads {', '.join(readings)}" if readings else ""


def _declared_in_xml(raw: bytes) -> str | None:
    found = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["']([\w.-]+)""", raw[:_HEAD])
    name = found[1].decode() if found else ""
    return name if is_encoding(name) and not name.lower().startswith("utf") else None


def _unmarked_utf16(raw: bytes) -> str | None:
    """Our formats are mostly digits and punctuation, for which every other byte of UTF-16 is zero."""
    even, odd = raw[0:400:2], raw[1:400:2]
    for zeros, others, name in ((odd, even, "utf-16-le"), (even, odd, "utf-16-be")):
        if zeros.count(0) > len(zeros) / 3 and others.count(0) <= len(others) / 10:
            return name
    return None
