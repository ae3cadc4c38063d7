import json
import os
from pathlib import Path

import pytest

from lineless_base.errors import InputError
from ros_bridge.export.folders import MANIFEST, atomic_folder


def write(path, files, kind="ros"):
    with atomic_folder(path, kind) as root:
        put(root, files)


def put(root, files):
    for name, text in files.items():
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_text(text)


def read(root):
    files = (file for file in root.rglob("*") if file.is_file() and file.name != MANIFEST)
    return {file.relative_to(root).as_posix(): file.read_text() for file in files}


@pytest.fixture(params=["beside", "inside"])
def out(request, tmp_path, monkeypatch):
    (tmp_path / "out").mkdir()
    monkeypatch.chdir(tmp_path / "out" if request.param == "inside" else tmp_path)
    return tmp_path / "out"


def test_missing_parents_are_made(tmp_path):
    write(tmp_path / "ws/src/out", {"a": "1"})
    assert read(tmp_path) == {"ws/src/out/a": "1"}


def test_an_earlier_export_is_replaced_and_what_was_added_stays(out):
    here = os.stat(".")
    write(out, {"a": "1", "sub/stale": "1", "deleted": "1"})
    put(out, {"sub/mine": "mine", "build/deep/log": "log"})
    (out / "link").symlink_to("nowhere")
    (out / "deleted").unlink()
    write(out, {"a": "2", "sub/new": "2"})
    assert read(out.parent) == {"out/a": "2", "out/sub/new": "2", "out/sub/mine": "mine", "out/build/deep/log": "log"}
    assert (out / "link").readlink() == Path("nowhere")
    assert os.path.samestat(here, os.stat(Path.cwd()))


@pytest.mark.parametrize(
    "manifest",
    [None, "", "[]", "[" * 10**5, '{"format": "lineless-export/1", "kind": "ros", "files": 3}'],
    ids=range(5),
)
def test_a_users_folder_is_refused(out, manifest):
    put(out, {"a": "mine"} | ({} if manifest is None else {MANIFEST: manifest}))
    with pytest.raises(InputError, match="not from an earlier `lineless export ros`"):
        write(out, {"a": "1"})
    assert read(out.parent) == {"out/a": "mine"}


@pytest.mark.parametrize(
    ("mine", "kind", "message"),
    [
        ({"a": "tuned"}, "ros", "a was changed after the export"),
        ({"sub/b": "mine"}, "ros", "sub/b is not from the earlier export"),
        ({"sub": "mine"}, "ros", "sub is not from the earlier export"),
        ({}, "bag", "not from an earlier `lineless export bag`"),
    ],
)
def test_nothing_of_the_users_is_overwritten(out, mine, kind, message):
    write(out, {"a": "1"})
    put(out, mine)
    with pytest.raises(InputError, match=message):
        write(out, {"a": "2", "sub/b": "2"}, kind)
    assert read(out) == {"a": "1"} | mine


def test_nothing_is_written_through_a_link(out):
    write(out, {"a": "1"})
    (out.parent / "elsewhere").mkdir()
    (out / "sub").symlink_to("../elsewhere")
    with pytest.raises(InputError, match="sub is not from the earlier export"):
        write(out, {"sub/b": "2"})
    assert not list((out.parent / "elsewhere").iterdir())


@pytest.mark.parametrize("name", ["../a", "{outside}", "nul\0"])
def test_a_manifest_cannot_reach_out_of_its_folder(out, name):
    write(out, {"a": "1"})
    put(out.parent, {"a": "1"})
    manifest = json.loads((out / MANIFEST).read_text())
    manifest["files"][name.format(outside=out.parent / "a")] = manifest["files"]["a"]
    (out / MANIFEST).write_text(json.dumps(manifest))
    if name == "nul\0":
        write(out, {"b": "2"})
    else:
        with pytest.raises(InputError, match="not a file that the export wrote"):
            write(out, {"b": "2"})
    assert (out.parent / "a").read_text() == "1"


@pytest.mark.parametrize("error", [KeyboardInterrupt(), OSError(28, "No space left on device")])
def test_a_failure_leaves_all_as_it_was(out, error):
    write(out, {"a": "1"})
    before = sorted(out.parent.rglob("*"))
    for target in (out, out.parent / "new"):
        with pytest.raises((KeyboardInterrupt, InputError)), atomic_folder(target, "ros") as root:
            put(root, {"a": "half"})
            raise error
    assert sorted(out.parent.rglob("*")) == before
    assert read(out) == {"a": "1"}


def test_a_failure_between_the_renames_brings_the_old_folder_back(tmp_path, monkeypatch):
    write(tmp_path / "out", {"a": "1"})
    rename = Path.rename

    def failing(source, target):
        if source.name == "ros":
            raise KeyboardInterrupt
        return rename(source, target)

    monkeypatch.setattr(Path, "rename", failing)
    with pytest.raises(KeyboardInterrupt):
        write(tmp_path / "out", {"a": "2"})
    assert read(tmp_path) == {"out/a": "1"}


def test_a_link_to_the_folder_stays_a_link(tmp_path):
    write(tmp_path / "out", {"a": "1"})
    (tmp_path / "link").symlink_to("out")
    write(tmp_path / "link", {"a": "2"})
    assert (tmp_path / "link").is_symlink() and read(tmp_path / "out") == {"a": "2"}


@pytest.mark.parametrize(("name", "message"), [("file", "is a file"), ("file/out", "cannot write"), ("", "is empty")])
def test_what_cannot_be_a_folder(name, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    put(tmp_path, {"file": "mine"})
    with pytest.raises(InputError, match=message):
        write(name, {"a": "1"})
    assert read(tmp_path) == {"file": "mine"}


def test_the_first_manifest_format_is_still_known(tmp_path):
    digest = "6b86b273ff34fce19d6b804eff5a3f5747ada4eaa22f1d49c01e52ddb7875b4b"
    put(
        tmp_path,
        {"a": "1", MANIFEST: f'{{"format": "lineless-export/1", "kind": "ros", "files": {{"a": "{digest}"}}}}'},
    )
    write(tmp_path, {"b": "2"})
    assert read(tmp_path) == {"b": "2"}
