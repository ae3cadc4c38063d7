"""The examples in the manual work as printed."""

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


def test_traffic(capsys):
    [(_, commands), (_, shop)] = examples("traffic.md")
    Path("shop.yaml").write_text(shop)
    more = ["lineless solve shop.yaml --generations 1 -o s.json", "lineless validate shop.yaml s.json --traffic --json"]
    more += [
        "lineless report run.json -o run.svg",
        "lineless convert shop.yaml -o f.lif",
        "lineless report f.lif -o f.svg",
    ]
    for line in [*commands.splitlines(), *more]:
        with pytest.raises(SystemExit) as stop:
            main(line.split()[1:])
        assert stop.value.code == 0, line
    printed = capsys.readouterr().out
    assert all(text in printed for text in ("runs in", "late by", "worst docks", '"run_makespan"', '"breakdowns"'))
    assert "in traffic" in Path("run.svg").read_text()
    assert ">n1<" in Path("f.svg").read_text()


@pytest.mark.parametrize(("page", "printed"), [("../README.md", "187\n"), ("solvers.md", "186.3"), ("exact.md", "")])
def test_python_examples(page, printed, capsys):
    [script] = [text for language, text in examples(page) if language == "python"]
    exec(script, {})
    assert printed in capsys.readouterr().out
