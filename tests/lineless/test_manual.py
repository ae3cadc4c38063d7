"""The examples in docs/formats.md and docs/commands.md work as printed."""

import re
from pathlib import Path

import pytest

import lineless
from lineless.cli import main


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def examples(page):
    return re.findall(r"```(\w+)\n(.*?)```", (Path(__file__).parents[2] / "docs" / page).read_text(), re.DOTALL)


def test_formats():
    paths = []
    for number, (language, text) in enumerate(examples("formats.md")):
        paths.append(Path(f"{number}.{language}"))
        paths[-1].write_text(text)
    shop, *floors, schedule = paths
    assert [lineless.load_shop(shop, floor=floor).floor.distance("LOAD", "M1") for floor in floors] == [4, 10, 6]
    assert lineless.load_shop(shop).jobs[1].release == 10
    assert lineless.load_schedule(schedule).gap == 0


def test_commands():
    [(_, commands), (_, script)] = examples("commands.md")
    for line in commands.splitlines():
        with pytest.raises(SystemExit) as stop:
            main(line.split()[1:])
        assert stop.value.code == 0, line
    exec(script, {})
    assert lineless.load_run("run.json").shop.fleet.count == 3
