"""Writing a folder so that it appears whole or not at all, and overwrites nothing that a user made.

An export lists its files with their hashes. So the next one can tell its own files, which it replaces, from those that
were added, which it keeps, and from those that were edited, at which it stops.
"""

import hashlib
import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path, PurePosixPath

from lineless_base import FilePath, InputError

MANIFEST = ".lineless-export.json"
_FORMAT = "lineless-export/1"


@contextmanager
def atomic_folder(path: FilePath, kind: str) -> Iterator[Path]:
    """Yield a path at which to make a folder. It takes the place of `path` on success."""
    if not os.fspath(path):
        raise InputError("the name of the folder to write is empty")
    try:
        target = Path(os.path.realpath(path))
        _earlier_files(path, target, kind)
        # A mount point cannot be renamed, and a shell would be left behind in its old working folder.
        in_place = target.exists() and (os.path.ismount(target) or Path.cwd().is_relative_to(target))
        target.parent.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryDirectory(prefix=".lineless-", dir=target if in_place else target.parent) as scratch:
            fresh = Path(scratch, "new", kind)
            fresh.parent.mkdir()
            yield fresh
            files = {file.relative_to(fresh).as_posix(): _hash(file) for file in fresh.rglob("*") if file.is_file()}
            manifest = {"format": _FORMAT, "kind": kind, "files": dict(sorted(files.items()))}
            (fresh / MANIFEST).write_text(json.dumps(manifest, indent=1) + "\n", encoding="utf-8")
            earlier = _earlier_files(path, target, kind, Path(scratch))
            _check_room(path, target, files, earlier)
            if in_place:
                _refill(target, fresh, [*files, MANIFEST], earlier)
            else:
                _swap(target, fresh, earlier, Path(scratch, "old"))
    except OSError as error:
        raise InputError(f"{path}: cannot write the folder: {error.strerror or error}") from None


def _earlier_files(path: FilePath, target: Path, kind: str, scratch: Path | None = None) -> set[str]:
    """The files that may be replaced. Raises unless the folder is new, empty, or an earlier export of this kind."""
    if not target.exists():
        return set()
    if not target.is_dir():
        raise InputError(f"{path}: this is a file, not a folder")
    if not os.access(target, os.W_OK):
        raise InputError(f"{path}: cannot write the folder: it is read-only")
    if all(entry == scratch for entry in target.iterdir()):
        return set()
    listed = _listed(target / MANIFEST, kind)
    if listed is None:
        cause = f"this folder is not empty, and not from an earlier `lineless export {kind}`"
        raise InputError(f"{path}: {cause}; choose a new one")
    present = {name for name in listed if os.path.lexists(target / name)}
    for name in sorted(present):
        file = target / name
        # A link, or a name that leads out of the folder, is never one of ours.
        if Path(os.path.realpath(file)) != file or not file.is_relative_to(target) or not file.is_file():
            raise InputError(f"{path}: {name} is not a file that the export wrote; choose a new folder")
        if _hash(file) != listed[name]:
            advice = "move it away or choose a new folder"
            raise InputError(f"{path}: {name} was changed after the export, and would be lost; {advice}")
    return present


def _check_room(path: FilePath, target: Path, names: Iterable[str], earlier: set[str]) -> None:
    """Each new file may only replace an earlier one, and its folders must be plain folders."""
    for name in names:
        folders = [each for each in PurePosixPath(name).parents if each.name]
        taken = [str(each) for each in folders if (target / each).is_symlink() or (target / each).is_file()]
        if os.path.lexists(target / name) and name not in earlier:
            taken.append(name)
        if taken:
            raise InputError(f"{path}: {taken[0]} is not from the earlier export, and would be lost; move it away")


def _listed(manifest: Path, kind: str) -> dict[str, object] | None:
    if manifest.is_file():
        with suppress(ValueError, RecursionError):
            match json.loads(manifest.read_bytes()):
                case {"format": version, "kind": theirs, "files": dict(files)} if (version, theirs) == (_FORMAT, kind):
                    return files
    return None


def _swap(target: Path, fresh: Path, earlier: set[str], aside: Path) -> None:
    """Put the `fresh` folder in the place of `target`, with the files that the user added to that."""
    if not target.exists():
        fresh.rename(target)
        return
    ours = {target / name for name in (*earlier, MANIFEST)}

    def left_out(folder: str, names: list[str]) -> list[str]:
        return [name for name in names if Path(folder, name) in ours]

    shutil.copytree(target, fresh, symlinks=True, ignore=left_out, copy_function=_link, dirs_exist_ok=True)
    try:
        target.rename(aside)
        fresh.rename(target)
    finally:
        if not target.exists():
            aside.rename(target)


def _refill(target: Path, fresh: Path, names: list[str], earlier: set[str]) -> None:
    """Move the fresh files into a `target` that cannot be renamed, and delete the earlier ones that are left over."""
    for name in names:
        (target / name).parent.mkdir(parents=True, exist_ok=True)
        (fresh / name).replace(target / name)
    for name in earlier.difference(names):
        (target / name).unlink()


def _link(source: str, destination: str) -> None:
    try:
        os.link(source, destination)
    except OSError:
        shutil.copy2(source, destination)


def _hash(file: Path) -> str:
    with file.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()
