"""Each script runs at its small size, and says what it promises."""

import csv
import runpy
import sys
from pathlib import Path

import pytest

from scenarios import load_shop
from scenarios.examples import matrix_or_line
from scenarios.studies import load_sweep


@pytest.fixture
def example(tmp_path, monkeypatch, capsys):
    def example(name, *flags):
        monkeypatch.chdir(tmp_path)
        monkeypatch.setattr(sys, "argv", [name, "out", "--small", *flags])
        runpy.run_module(f"scenarios.examples.{name}", run_name="__main__")
        return capsys.readouterr().out

    return example


def test_fleet_sizing(example):
    assert "The smallest fleet that meets the deadline of 200 with 95% confidence is 3 AMRs" in example("fleet_sizing")
    assert all(
        Path("out", name).stat().st_size for name in ("report.html", "makespan.png", "utilisation.png", "time.png")
    )


def test_dedicated_or_pooled(example):
    savings = [line.split()[-1] for line in example("dedicated_or_pooled").splitlines()[1:3]]
    assert all(0 < int(saving.rstrip("%")) < 60 for saving in savings)


def test_layouts_compared(example):
    assert "The best of these is 3 AMRs" in example("layouts_compared")
    rows = {row["floor"]: row for row in load_sweep("out").rows}
    assert rows["tight grid"]["lower_bound"] < rows["grid"]["lower_bound"] and len(rows) == 4


def test_matrix_or_line(monkeypatch, capsys):
    monkeypatch.setattr(sys, "argv", ["matrix_or_line", "--small"])
    matrix_or_line.main()
    out = capsys.readouterr().out
    assert "takt of 8.25 min" in out
    losses = {line.split()[0]: line.split()[1:] for line in out.splitlines()[-10:]}
    assert all(losses[f"S{number}"][1:] == ["15", "15"] for number in range(1, 9))


def test_the_line_keeps_the_precedences_and_its_takt():
    shop = load_shop("matrix")
    line = matrix_or_line.balance(shop)
    places = {step: (place, station) for place, (station, steps) in enumerate(line.items()) for step in steps}
    for step in (step for job in shop.products for step in job.operations):
        assert places[step.name][1] in step.options
        assert all(places[earlier] <= places[step.name] for earlier in step.after)
    beats = len(shop.products) + len(line) - 1
    assert matrix_or_line.run_line(shop, line, True) == pytest.approx((beats * 8.25 + 0.25, len(line) * 8.25 + 0.25))


def makespans():
    with open("out/table.csv", encoding="utf-8") as file:
        return {(row["shop"], row["solver"]): float(row["makespan"]) for row in csv.DictReader(file)}


def test_paper_experiments(example):
    example("paper_experiments")
    assert len(makespans()) == 6 and all(makespans()["ft06", solver] >= 187 for solver in ("milp", "classic-ga", "ga"))
    assert Path("out/gantt.png").is_file() and Path("out/convergence.png").is_file()


def test_paper_experiments_on_the_authors_floors(example, data):
    example("paper_experiments", "--data", str(data))
    assert 1039 < makespans()["la01", "ga"] < 1500
