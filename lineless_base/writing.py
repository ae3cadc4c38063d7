"""Writing a file so that it appears whole or not at all."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

from lineless_base.context import holding
from lineless_base.errors import InputError

FilePath = str | os.PathLike[str]

_inputs: ContextVar[set[tuple[int, int]] | None] = ContextVar("inputs", default=None)


@contextmanager
def inputs_kept() -> Iterator[None]:
    """Inside, no file that has been read can be written, under whatever name."""
    with holding(_inputs, set()):
        yield


def note_input(status: os.stat_result) -> None:
    if (inputs := _inputs.get()) is not None:
        inputs.add((status.st_dev, status.st_ino))


def check_not_input(path: FilePath, *more: FilePath) -> None:
    """Refuse to write a file that has been read, or that is one of `more`."""
    if os.path.isfile(path):
        status = os.stat(path)
        is_named = any(os.path.isfile(each) and os.path.samefile(each, path) for each in more)
        if is_named or (status.st_dev, status.st_ino) in (_inputs.get() or ()):
            raise InputError(f"{path}: this file is also an input, and would be lost; choose another name")


@contextmanager
def atomic(path: FilePath) -> Iterator[Path]:
    """Yield a temporary path of the same name. What is written there takes the place of `path` on success."""
    with _scratch(path) as temporary:
        yield temporary
        if _is_stream(Path(path)):
            Path(path).write_bytes(temporary.read_bytes())
            return
        target = Path(os.path.realpath(path))
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)


def check_writable(path: FilePath) -> None:
    """Raise now what `atomic(path)` would raise later, so that no long computation is lost."""
    with _scratch(path) as temporary:
        temporary.touch()


def write_text(text: str, path: FilePath) -> None:
    with atomic(path) as temporary:
        temporary.write_text(text, encoding="utf-8", newline="\n")


def make_folder(path: FilePath) -> Path:
    try:
        Path(path).mkdir(parents=True, exist_ok=True)
    except FileExistsError:
        raise InputError(f"{path}: this is a file, not a folder") from None
    except OSError as error:
        raise InputError(f"{path}: cannot make the folder: {error.strerror}") from None
    return Path(path)


@contextmanager
def _scratch(path: FilePath) -> Iterator[Path]:
    if not os.fspath(path):
        raise InputError("the name of the file to write is empty")
    try:
        target = Path(os.path.realpath(path))
        if target.is_dir() or os.fspath(path).endswith(("/", os.sep)):
            raise InputError(f"{path}: this is a folder; give the name of a file to write")
        stream = _is_stream(Path(path))
        if not stream and not target.parent.is_dir():
            raise InputError(f"{path}: cannot write the file: there is no folder {Path(path).parent}")
        if target.exists() and not os.access(target, os.W_OK):
            raise InputError(f"{path}: cannot write the file: it is read-only")
        check_not_input(path)
        # Beside the target, because a rename is only atomic within one file system.
        with tempfile.TemporaryDirectory(prefix=".lineless-", dir=None if stream else target.parent) as folder:
            yield Path(folder, Path(path).name)
    except UnicodeEncodeError as error:
        text = error.object[max(0, error.start - 20) : error.end + 20]
        raise InputError(f"{path}: cannot write the file: there is half a Unicode character in {text!a}") from None
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"{path}: cannot write the file: {error.strerror or error}") from None


def _is_stream(path: Path) -> bool:
    """A device or a pipe, such as /dev/null, is written into: a rename would destroy it."""
    return path.exists() and not path.is_file()
