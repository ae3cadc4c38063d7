import os
import stat

import pytest

from layouts import InputError, MatrixFloor
from lineless_base.writing import atomic, check_writable, make_folder, write_text


def test_a_failed_write_keeps_the_old_file_and_leaves_nothing(tmp_path):
    path = tmp_path / "plan.json"
    path.write_text("old")
    with pytest.raises(KeyboardInterrupt), atomic(path) as temporary:
        temporary.write_text("half")
        raise KeyboardInterrupt
    assert path.read_text() == "old"
    assert list(tmp_path.iterdir()) == [path]


def test_a_replaced_file_keeps_its_mode_and_its_links(tmp_path):
    path, link = tmp_path / "plan.json", tmp_path / "link.json"
    path.write_text("old")
    path.chmod(0o640)
    link.symlink_to(path)
    write_text("new", link)
    assert link.is_symlink()
    assert (path.read_text(), stat.S_IMODE(path.stat().st_mode)) == ("new", 0o640)


def test_a_pipe_is_written_into_and_not_replaced(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    reader = os.open(pipe, os.O_RDONLY | os.O_NONBLOCK)
    write_text("hello", pipe)
    assert os.read(reader, 10) == b"hello"
    os.close(reader)
    assert pipe.is_fifo()


@pytest.mark.parametrize(
    ("name", "cause"),
    [("", "is a folder"), ("no/a.json", "there is no folder"), ("file/a.json", "no folder"), ("x" * 300, "too long")],
)
def test_unwritable_paths_are_named(tmp_path, name, cause):
    (tmp_path / "file").touch()
    with pytest.raises(InputError, match=cause):
        check_writable(tmp_path / name)
    with pytest.raises(InputError, match="a file, not a folder"):
        make_folder(tmp_path / "file")
    assert [path.name for path in tmp_path.iterdir()] == ["file"]


def test_half_a_character_is_refused_in_a_name_and_in_a_file(tmp_path):
    with pytest.raises(InputError, match="name has half a Unicode character"):
        MatrixFloor(["A\ud800"], [[0]])
    with pytest.raises(InputError, match="half a Unicode character"):
        write_text("A\ud800", tmp_path / "run.json")
    assert not list(tmp_path.iterdir())
