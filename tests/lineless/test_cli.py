import json
import os
import shutil
import signal
import subprocess
import sys
from contextlib import suppress
from functools import partial
from pathlib import Path

import pytest

import lineless

FROZEN = Path(__file__).parents[1] / "twin/files/frozen"
LINELESS = [sys.executable, "-m", "lineless"]
QUICK = "--solver ga --generations 20"


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    shutil.copy(FROZEN / "shop-1.yaml", "shop.yaml")
    shutil.copy(FROZEN / "schedule-1.json", "plan.json")


def test_demo(run):
    printed = run("demo").out
    assert "valid: makespan 187" in printed
    assert all(f"lineless-demo/{name}" in printed for name in os.listdir("lineless-demo"))
    assert Path("lineless-demo/report.png").read_bytes().startswith(b"\x89PNG")
    run("validate lineless-demo/shop.yaml lineless-demo/schedule.json")


def test_solve_simulate_report(run):
    printed = run(f"solve sample {QUICK} --speed 1 -o s.json --write-model m.lp").out
    assert all(word in printed for word in ("makespan     92\n", "lower bound", "gap", "status"))
    assert Path("m.lp").stat().st_size > 0
    assert "92 (planned 92)" in run("simulate sample s.json --speed 1 -o r.yaml").out
    run("report r.yaml -o r.svg")
    assert "<svg" in Path("r.svg").read_text()


@pytest.mark.parametrize(
    ("command", "makespan"), [(f"solve sample {QUICK}", 134 / 3), ("simulate shop.yaml plan.json", 17)]
)
def test_without_a_file_only_json_goes_to_standard_output(run, command, makespan):
    printed = run(command)
    assert json.loads(printed.out)["makespan"] == pytest.approx(makespan)
    assert "makespan" in printed.err
    assert "\x1b" not in printed.err


def test_validate(run):
    assert json.loads(run("validate shop.yaml plan.json --json").out) == {
        "valid": True,
        "makespan": 17,
        "violations": [],
    }
    verdict = json.loads(run("validate shop.yaml plan.json --json --speed 0.5", 1).out)
    assert not verdict["valid"]
    assert [set(each) for each in verdict["violations"]] == [{"kind", "time", "message"}] * 3
    assert "invalid: 3 violations" in run("validate shop.yaml plan.json --speed 0.5", 1).out


def test_the_summary_shows_a_forgotten_floor(run):
    Path("tiny").write_text("1 1\n0 5\n")
    assert "all distances 0" in run("validate tiny plan.json", 1).out
    assert "all distances 0" not in run("validate tiny plan.json --floor grid", 1).out


def test_an_invalid_schedule_is_executed_if_it_can_be(run):
    assert "invalid" in run("simulate shop.yaml plan.json --speed 0.5 -o late.json", 1).out
    assert lineless.load_run("late.json").makespan > 17
    assert "no run is written" in run("simulate sample plan.json -o none.json", 1).out
    assert not Path("none.json").exists()


def test_convert(run):
    run("convert ft06 --floor grid --amrs 4 -o a.json")
    assert lineless.load_shop("a.json") == lineless.load_shop("ft06", floor="grid", amrs=4)
    run("convert plan.json -o plan.yaml")
    assert lineless.load_schedule("plan.yaml") == lineless.load_schedule("plan.json")
    Path("floor.txt").write_text("from;A;B\nA;0;1,5\nB;2;0\n")
    run("convert floor.txt -o floor.yaml")
    run("convert floor.yaml -o floor.csv")
    assert Path("floor.csv").read_text() == "from,A,B\nA,0,1.5\nB,2,0\n"


@pytest.fixture
def tables():
    Path("jobs.csv").write_text("Job,Step,Machine,Time\nA,1,Saw,5\nB,1,Drill,4\n")
    Path("floor.csv").write_text(",In,Saw,Drill,Out\nIn,0,6,9,12\nSaw,6,0,6,9\nDrill,9,6,0,3\nOut,12,9,3,0\n")
    Path("theirs.csv").write_text("Job,Step,Machine,Start,End\nA,1,Saw,2,7\nB,1,Drill,3,7\n")
    return "--floor floor.csv --amrs 2 --speed 3 --load In --unload out"


def test_from_tables_to_tables(run, tables):
    assert "makespan     10\n" in run(f"solve jobs.csv {tables} {QUICK} -o plan.xlsx").out
    run(f"convert jobs.csv {tables} -o shop.xlsx")
    assert "valid: makespan 10" in run("validate shop.xlsx plan.xlsx").out
    run("simulate shop.xlsx theirs.csv -o run.csv")
    run("convert run.csv -o run.xlsx")
    assert lineless.load_run("run.xlsx").kpis.machines["Saw"].utilisation == 0.5


def test_the_verdict_says_what_became_of_the_moves(run, tables, monkeypatch):
    command = f"validate jobs.csv theirs.csv {tables}"
    assert json.loads(run(f"{command} --json").out) == {
        "valid": True,
        "makespan": 10,
        "violations": [],
        "moves": "derived",
    }
    assert json.loads(run(f"{command} --json --amrs 1", 1).out)["moves"] == "impossible"
    monkeypatch.setattr("twin.validation.inference.search.Search.place_all", lambda *_: False)
    monkeypatch.setattr("twin.validation.inference.deriving.WHOLE_MODEL", 0)
    assert json.loads(run(f"{command} --json", 1).out)["moves"] == "none-found"
    assert run(command, 1).out.startswith("undecided: ")


def test_encoding_and_decimal_mark_hold_for_every_file(run):
    Path("jobs.csv").write_bytes("Job;Step;Machine;Time\n7;1;Фреза;1,500\n".encode("cp1251"))
    Path("theirs.csv").write_bytes("Job;Step;Machine;Start;End\n7;1;Фреза;20;21,500\n".encode("cp1251"))
    command = "validate jobs.csv theirs.csv --floor aisle"
    assert "--encoding" in run(command, 2).err
    assert "--decimal" in run(f"{command} --encoding cp1251", 2).err
    assert "valid: makespan 29.5" in run(f"{command} --encoding cp1251 --decimal comma").out


@pytest.mark.parametrize(
    ("command", "cause"),
    [
        ("solve sample --amrs 0", "number of AMRs"),
        ("solve sample --speed nan", "speed must be a finite number"),
        ("solve sample --mode poled", "did you mean 'pooled'"),
        ("solve sample --solver gaa", "'gaa'"),
        ("solve sample --time-limit -1", "time limit"),
        ("solve sample --option population", "KEY=VALUE"),
        ("solve sample --option colour=red", "colour"),
        ("solve sample --time-limit 9999 -o no/s.json", "there is no folder no"),
        ("solve sample --time-limit 9999 -o s.png", "use .json or .yaml"),
        ("solve shop.yaml -o shop.yaml", "also an input"),
        ("solve .", "this is a folder"),
        ("solve gone.yaml", "gone.yaml: there is no such file"),
        ("validate plan.json shop.yaml", "this is a schedule, but a shop is needed"),
        ("report plan.json -o a.png", "this is a schedule, but a run is needed"),
        ("convert plan.json --amrs 2 -o a.json", "do not apply"),
        ("demo -o plan.json", "a file, not a folder"),
        ("solve sample --encoding klingon", "unknown encoding 'klingon'"),
        ("solve sample --load LAOD", "did you mean 'LOAD'"),
        ("solve sampel", "did you mean 'sample'"),
        ("solve sample --colour", "No such option"),
    ],
)
def test_bad_input_exits_with_2_and_writes_nothing(run, command, cause):
    printed = run(command, 2)
    assert cause in printed.err
    assert (printed.out, sorted(os.listdir())) == ("", ["plan.json", "shop.yaml"])


def test_names_stay_text(run):
    Path("plan.json").write_text(Path("plan.json").read_text().replace("AMR2", "[red]\\u001b[2J\\u009b"))
    for flag in ("", "--json"):
        printed = run(f"validate shop.yaml plan.json {flag}", 1).out
        assert "[red]" in printed
        assert not {"\x1b", "\x9b"} & set(printed)


def test_warnings_and_version(run):
    Path("shop.yaml").write_bytes(Path("shop.yaml").read_bytes() + b"# caf\xe9\n")
    assert run("validate shop.yaml plan.json").err.startswith("warning: shop.yaml: line 24 is not UTF-8")
    assert run("--version").out.startswith("lineless 0.")


@pytest.mark.parametrize("command", ["--help", "validate shop.yaml plan.json"])
def test_light_commands_load_nothing_heavy(command):
    arguments = [sys.executable, "-X", "importtime", *LINELESS[1:], *command.split()]
    imports = subprocess.run(arguments, capture_output=True, text=True, check=True).stderr
    loaded = {line.split("|")[-1].strip().split(".")[0] for line in imports.splitlines()}
    assert "typer" in loaded
    assert not loaded & {"numba", "matplotlib", "ortools", "mip"}


@pytest.mark.parametrize(("flags", "status"), [([], 0), (["--speed", "0.5"], 1)])
def test_a_closed_pipe_changes_nothing(flags, status):
    reader, writer = os.pipe()
    os.close(reader)
    done = subprocess.run(
        [*LINELESS, "validate", "shop.yaml", "plan.json", *flags], stdout=writer, stderr=subprocess.PIPE
    )
    os.close(writer)
    assert (done.returncode, done.stderr) == (status, b"")


def test_a_terminal_sees_progress_and_ctrl_c_keeps_the_best():
    terminal, child_end = os.openpty()
    command = [*LINELESS, "solve", "ft06", "--amrs", "4", "--solver", "ga", "--time-limit", "300", "-o", "s.json"]
    environment = os.environ | {"TERM": "xterm", "COLUMNS": "100"}
    # A test run in a shell's background ignores Ctrl-C, and would pass that on.
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)
    with subprocess.Popen(
        command, stdout=subprocess.PIPE, stderr=child_end, env=environment, text=True, preexec_fn=heed
    ) as process:
        os.close(child_end)
        seen = b""
        while b"makespan" not in seen:
            seen += os.read(terminal, 4096) or pytest.fail(f"no progress in {seen!r}")
        process.send_signal(signal.SIGINT)
        with suppress(OSError):
            while os.read(terminal, 4096):
                pass
        assert "interrupted" in process.communicate()[0]
    os.close(terminal)
    assert process.returncode == 0
    assert lineless.validate(lineless.load_shop("ft06", amrs=4), lineless.load_schedule("s.json")).valid


@pytest.mark.parametrize("command", [f"solve own.yaml {QUICK}", "convert own.yaml", "simulate own.yaml --policy fifo"])
def test_a_file_that_the_shop_refers_to_is_kept(run, command):
    floor = ",LOAD,Saw,UNLOAD\nLOAD,0,1,1\nSaw,1,0,1\nUNLOAD,1,1,0\n"
    Path("floor.csv").write_text(floor)
    Path("own.yaml").write_text("floor: {file: floor.csv}\njobs: [{operations: [{machine: Saw, time: 5}]}]")
    assert "also an input" in run(f"{command} -o ./floor.csv", 2).err
    assert Path("floor.csv").read_text() == floor
    lineless.save_floor(lineless.load_floor("floor.csv"), "floor.csv")


def test_a_sweep_keeps_the_floor_of_its_shop(run):
    Path("results.csv").write_text(floor := ",LOAD,Saw,UNLOAD\nLOAD,0,1,1\nSaw,1,0,1\nUNLOAD,1,1,0\n")
    Path("own.yaml").write_text("floor: {file: results.csv}\njobs: [{operations: [{machine: Saw, time: 5}]}]")
    Path("study.yaml").write_text("shop: own.yaml\nvary: {amrs: [1, 2]}")
    assert "also an input" in run("sweep study.yaml -o . --workers 1", 2).err
    assert Path("results.csv").read_text() == floor


def test_a_schedule_table_is_judged_in_the_jobs_unit(run):
    Path("jobs.csv").write_text("Job,Step,Machine,Time (min)\nA,1,Saw,0:05:00\n")
    Path("clock.csv").write_text("Job,Step,Machine,Start,End\nA,1,Saw,0:02:00,0:07:00\n")
    Path("hours.csv").write_text("Job,Step,Machine,Start (h),End (h)\nA,1,Saw,6,11\n")
    run("validate jobs.csv clock.csv --floor aisle --speed 60")
    assert "295 min too long" in run("validate jobs.csv hours.csv --floor aisle --speed 60", 1).out


def test_messages_name_the_flag_that_mends_them(run):
    assert (
        "fleet has 1 AMR, AMR1; if the plan is for more, give --amrs"
        in run("validate shop.yaml plan.json --amrs 1 --speed 2", 1).out
    )
    Path("jobs.csv").write_text("Job,Step,Machine,Time\nA,1,Saw,5\n")
    Path("floor.csv").write_text(",LOAD,Saw,Shipping\nLOAD,0,1,1\nSaw,1,0,1\nShipping,1,1,0\n")
    assert "it may be Shipping (say which it is with --unload" in run("solve jobs.csv --floor floor.csv", 2).err
