"""A user's own file may have the name of one of Lineless's packages."""

import json
import os
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
PACKAGES = ["scenarios", "optimizers", "ros_bridge", "twin", "layouts"]
NEVER_RUN = "raise SystemExit('the file of the user was run')\n"
OWN_MODULE = "from math import tau\nfrom lineless import Shop\nSPEEDS = [1, 2]\ndef simulate(): ...\n"


@pytest.fixture
def python(tmp_path):
    """Runs Python in a folder of the user's, which holds the given files."""

    def run(*arguments, files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(exist_ok=True)
            (tmp_path / name).write_text(text)
        environment = os.environ | {"PYTHONPATH": str(ROOT)}
        command = [sys.executable, *arguments]
        done = subprocess.run(command, cwd=tmp_path, env=environment, capture_output=True, text=True, timeout=600)
        return done.returncode, done.stdout, done.stderr

    return run


def told_to_rename(path):
    advice = f"rename {path.resolve()}, say to my_{path.name}: Lineless has its own package called {path.stem!r}"
    return 1, "", f"error: {advice}\n"


@pytest.mark.parametrize("name", PACKAGES)
def test_a_script_may_have_the_name_of_a_package(python, name):
    script = f"import lineless, {name}\nShop = 1\nprint(lineless.load_shop('ft06').name, {name}.__path__[0])"
    assert python(f"{name}.py", files={f"{name}.py": script}) == (0, f"ft06 {ROOT / name}\n", "")


def test_a_script_of_that_name_gets_our_names_even_if_it_defines_the_same(python):
    script = "import lineless, twin\ndef simulate(): ...\nprint(twin.simulate is lineless.simulate)"
    assert python("twin.py", files={"twin.py": script}) == (0, "True\n", "")


@pytest.mark.parametrize("start", [["-m", "lineless"], [Path(sys.executable).with_name("lineless")]])
def test_commands_and_their_child_processes_work_among_such_files(python, start):
    files = {f"{name}.py": NEVER_RUN for name in PACKAGES}
    status, printed, errors = python(*start, "solve", "sample", "--speed", "1", "--solver", "cp", files=files)
    assert status == 0, errors
    assert json.loads(printed)["makespan"] == pytest.approx(92)


def test_the_workers_of_a_sweep_work_beside_such_files(python):
    files = {f"{name}.py": NEVER_RUN for name in PACKAGES}
    files["study.yaml"] = "shop: sample\nvary: {amrs: [1, 2]}\npolicy: fifo\nreplications: 2\n"
    files["scenarios.py"] = "import lineless\nprint(len(lineless.sweep('study.yaml', workers=2).rows))"
    assert python("scenarios.py", files=files) == (0, "2\n", "")


@pytest.mark.parametrize("imports", ["from twin import Fleet", "from twin import Shop", "import twin.files; twin.Job"])
def test_our_package_can_be_used_beside_a_file_of_its_name(python, imports):
    script = f"import lineless\n{imports}\nprint(lineless.simulate.__module__.partition('.')[0])"
    assert python("main.py", files={"main.py": script, "twin.py": OWN_MODULE}) == (0, "twin\n", "")


@pytest.mark.parametrize(
    "script",
    [
        "import twin, lineless",
        "import lineless, twin; twin.SPEEDS",
        "import lineless; lineless.Shop; from twin import SPEEDS",
        "import lineless; from twin import simulate",
        "import lineless; from twin import tau",
        "import lineless; from twin import *",
    ],
)
def test_a_user_who_imports_their_own_module_is_told_to_rename_it(python, tmp_path, script):
    files = {"main.py": script, "twin.py": OWN_MODULE}
    assert python("main.py", files=files) == told_to_rename(tmp_path / "twin.py")


@pytest.mark.parametrize(
    "script",
    [
        "import scenarios.rush, lineless",
        "import lineless, scenarios.rush",
        "import lineless; from scenarios import rush",
    ],
)
def test_a_user_who_imports_their_own_package_is_told_to_rename_it(python, tmp_path, script):
    files = {"main.py": script, "scenarios/__init__.py": "", "scenarios/rush.py": ""}
    assert python("main.py", files=files) == told_to_rename(tmp_path / "scenarios")


def test_the_error_can_be_caught_and_other_errors_keep_their_traceback(python):
    script = "import layouts\ntry:\n    import lineless\nexcept ImportError:\n    print('caught')\n1 / 0"
    status, printed, errors = python("main.py", files={"main.py": script, "layouts.py": ""})
    assert (status, printed) == (1, "caught\n")
    assert errors.startswith("Traceback")
    assert errors.endswith("ZeroDivisionError: division by zero\n")
