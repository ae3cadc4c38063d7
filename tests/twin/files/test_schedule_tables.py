import csv

import pytest

from layouts import InputError
from tests.twin.files.test_formats import FROZEN, PLAN, SHOP
from twin import Schedule, validate
from twin.files import load_run, load_schedule, save_schedule

CLEAN = "Job,Step,Machine,Start,End\nJ1,1,M1,4.5,9.5\nJ1,2,M2,14,17\n"
THEIRS = Schedule(PLAN.operations, (), derive_moves=True)


@pytest.fixture
def load(tmp_path):
    def load(text, name="plan.csv"):
        (tmp_path / name).write_text(text)
        return load_schedule(tmp_path / name)

    return load


@pytest.mark.parametrize(
    "text",
    [
        CLEAN,
        "Plan for Monday\n\nOrder;Operation;Resource;Start time;Finish\nJ1;10;M1;4,5;9,5\nJ1;20;M2;14;17\n",
        "job\tstep\tmachine\tfrom\tto\tamr\nJ1\t0\tM1\t0:00:04.5\t0:00:09.5\nJ1\t1\tM2\t0:00:14\t0:00:17\t-\n",
    ],
)
@pytest.mark.filterwarnings("ignore:.*steps count from 1")
def test_a_table_without_moves_has_them_derived(load, text):
    assert load(text) == load(text, "plan.txt") == THEIRS
    assert (validate(SHOP, THEIRS).valid, validate(SHOP, THEIRS).makespan) == (True, 17)


def test_the_amr_column_is_kept_to(load):
    named = CLEAN.replace("End", "End,Robot").replace("9.5", "9.5,{}")
    assert validate(SHOP, load(named.format("AMR1"))).valid
    [violation] = validate(SHOP, load(named.format("2"))).violations
    assert "AMR2 takes at least 5.5: 2 too late" in violation.message


def test_only_a_schedule_with_no_moves_at_all_is_completed(load, tmp_path):
    save_schedule(PLAN, tmp_path / "ours.csv")
    lines = (tmp_path / "ours.csv").read_text().splitlines(keepends=True)
    assert validate(SHOP, load("".join(line for line in lines if "AMR1" not in line and "AMR2" not in line))).valid
    short = load("".join(line for line in lines if "AMR1" not in line))
    assert [violation.kind for violation in validate(SHOP, short).violations] == ["missing-move"]
    bare = load('{"operations": [{"job": "J1", "step": 1, "machine": "M1", "start": 4.5, "end": 9.5}]}', "plan.json")
    assert "missing-move" in {violation.kind for violation in validate(SHOP, bare).violations}


def test_an_export_is_one_plain_table():
    with open(FROZEN / "run-1.csv", newline="") as file:
        rows = list(csv.DictReader(file))
    assert [float(row["End"]) for row in rows if row["Step"]] == [9.5, 17]
    assert {row["Machine"]: float(row["Value"]) for row in rows if row["Key"] == "utilisation"}["M2"] == 3 / 17


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (CLEAN.replace("End", "Edn"), "the column End is missing; it has 'Edn', did you mean 'End'"),
        (CLEAN.replace("14", "2024-05-01 08:00"), "line 3: Start: '2024-05-01 08:00' is a date"),
        (CLEAN.replace("M2", ""), "line 3: Machine: the cell is empty"),
        ("Job,Step,Machine,Time\nJ1,1,M1,5\n", "this is a shop, but a schedule is needed"),
        ((FROZEN / "run-1.csv").read_text(), "this is a run, but a schedule is needed"),
        ((FROZEN / "schedule-1.csv").read_text().replace("schedule/1", "schedule/2"), "upgrade"),
        ((FROZEN / "schedule-1.csv").read_text().replace("[[", "["), "the rows of data were changed"),
    ],
    ids=lambda value: value[:12],
)
def test_faults_are_named(load, text, cause):
    with pytest.raises(InputError, match=rf"plan\.csv: .*{cause}"):
        load(text)


def test_a_schedule_is_no_run():
    with pytest.raises(InputError, match="this is a schedule, but a run is needed"):
        load_run(FROZEN / "schedule-1.xlsx")
