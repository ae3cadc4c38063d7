"""A sweep reuses a result only if it would come out the same in a fresh folder."""

import importlib
import os
import py_compile
import sys
from functools import partial
from pathlib import Path

import pytest

from scenarios import installation, run_policy
from scenarios.control.policies import load_policy
from scenarios.studies import Scenario, load_sweep, sweep
from scenarios.studies.sweeps import output
from scenarios.studies.workers.driver import WorkItem, drive
from scenarios.studies.workers.pools import LocalPool
from scenarios.studies.workers.store import Store
from tests.scenarios.studies.cases import HASTY, lined_up

# With the longer job first on A, this shop ends at 10. With the shorter one first, it ends at 11.
SHOP = lined_up([("A", 1)], [("A", 5), ("B", 5)], amrs=2)
LONGEST, SHORTEST = "choose = max\n", "choose = min\n"
PICK = "def pick(choices):\n    {}\n    return choose(choices, key=lambda choice: choice.work_left)\n"


@pytest.fixture(autouse=True)
def importable(tmp_path, monkeypatch):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(output, "write_pictures", lambda sweep, folder: None)
    yield
    for name in [name for name in sys.modules if name.startswith("plant_")]:
        del sys.modules[name]


def write(files):
    for name, text in files.items():
        Path(name).parent.mkdir(exist_ok=True)
        Path(name).write_text(text)
    importlib.invalidate_caches()


def swept(policy, **more):
    result = sweep(Scenario(SHOP, policy=policy, replications=1, **HASTY), "out", workers=1, **more)
    return result.rows[0]["makespan_mean"], result.reused


@pytest.mark.parametrize(
    "files",
    [
        {"rule.py": "from plant_order import choose\n" + PICK.format("")},
        {"rule.py": PICK.format("from plant_order import choose")},
        {"rule.py": PICK.format("from plant_middle import choose"), "plant_middle.py": "from plant_order import *"},
        {
            "rule.py": PICK.format("from plant_kit import one; choose = one.choose"),
            "plant_kit/one.py": "from .two import choose",
            "plant_kit/two.py": "import plant_kit.one\nfrom plant_order import choose",
        },
    ],
    ids=["at the top", "in the function", "through another module", "through a package"],
)
def test_a_rule_runs_again_when_a_module_that_it_imports_has_changed(inline, files):
    write(files | {"plant_order.py": LONGEST})
    assert [swept("rule.py:pick"), swept("rule.py:pick")] == [(10, 0), (10, 2)]
    write({"plant_order.py": SHORTEST})
    assert swept("rule.py:pick") == (11, 1)
    assert run_policy(SHOP, None, "rule.py:pick").makespan == 11


def test_real_workers_get_neither_an_old_module_nor_its_old_bytecode():
    write({"plant_rule.py": PICK.format("from plant_order import choose"), "plant_order.py": LONGEST})
    rule = importlib.import_module("plant_rule").pick
    assert swept(rule) == (10, 0) and run_policy(SHOP, None, rule).makespan == 10
    py_compile.compile("plant_order.py", invalidation_mode=py_compile.PycInvalidationMode.TIMESTAMP)
    before = os.stat("plant_order.py")
    write({"plant_order.py": SHORTEST})
    os.utime("plant_order.py", ns=(before.st_atime_ns, before.st_mtime_ns))
    assert [swept(rule), swept(rule)] == [(11, 1), (11, 2)]


@pytest.mark.parametrize(
    "wrap",
    [
        lambda module: module.pick,
        lambda module: partial(module.pick),
        lambda module: module.Rule(),
        lambda module: module.Rule().__call__,
        lambda module: lambda choices: module.pick(choices),
        lambda module, name="pick": lambda choices, pick=None: getattr(module, name)(choices),
    ],
)
def test_a_callable_depends_on_the_modules_behind_it(wrap):
    rule = "from plant_order import choose\n" + PICK.format("") + "class Rule:\n    def __call__(self, choices): ..."
    write({"plant_rule.py": rule, "plant_order.py": LONGEST})
    policy = load_policy(wrap(importlib.import_module("plant_rule")))
    before = policy.dependencies()
    assert [name for name, _, _ in before.modules] == ["plant_rule", "plant_order"] and before == policy.dependencies()
    write({"plant_order.py": SHORTEST})
    assert policy.dependencies().fingerprint != before.fingerprint


def test_a_rule_that_reads_a_file_is_never_reused_and_the_sweep_says_so(inline):
    write(
        {
            "rule.py": "with open('order.txt') as file: choose = {'max': max, 'min': min}[file.read()]\n"
            + PICK.format("")
        }
    )
    write({"order.txt": "max"})
    notices = []
    assert [swept("rule.py:pick", notify=notices.append), swept("rule.py:pick")] == [(10, 0), (10, 1)]
    assert notices[0].startswith("The runs of rule.py:pick are never reused: it uses `open`")
    write({"order.txt": "min"})
    assert swept("rule.py:pick") == (11, 1) and len(list(Path("out/cells").iterdir())) == 1


@pytest.mark.parametrize(
    ("line", "untracked"),
    [
        ("import math, numpy; from lineless import Choice; load = numpy.argmin([math.pi])", None),
        ("import numpy; numpy.loadtxt('weights.txt')", "uses `loadtxt`"),
        ("from os import environ", "uses `os`"),
        ("from pathlib import Path", "imports `pathlib`"),
        ("import importlib", "imports `importlib`"),
        ("import yaml", "imports `yaml`"),
        ("import plant_missing", "imports `plant_missing`"),
        ("import plant_broken", "imports `plant_broken`"),
    ],
)
def test_what_cannot_be_followed_is_named(line, untracked):
    write({"rule.py": PICK.format(line), "plant_broken.py": "def"})
    assert load_policy("rule.py:pick").dependencies().untracked == untracked


def test_another_source_or_library_is_another_installation(inline, monkeypatch, tmp_path):
    monkeypatch.setattr(installation, "_ROOT", tmp_path / "installed")
    (source := tmp_path / "installed/twin/part.py").parent.mkdir(parents=True)
    source.write_text("speed = 1")
    assert [swept("spt")[1], swept("spt")[1]] == [0, 2]
    source.write_text("speed = 2")
    assert swept("spt")[1] == 0
    real = installation.version
    monkeypatch.setattr(installation, "version", lambda name: "99" if name == "numpy" else real(name))
    assert swept("spt")[1] == 0


def test_nothing_is_kept_once_a_source_is_edited_or_a_worker_has_other_code():
    write({"plant_order.py": LONGEST})
    store, pool = Store(Path("kept"), [Path("plant_order.py")]), LocalPool(1)

    def coroutine():
        yield [WorkItem(partial(abs, 1), "before")]
        pool.same_installation = False
        yield [WorkItem(partial(abs, 2), "foreign")]
        pool.same_installation = True
        os.utime("plant_order.py", (0, 0))
        yield [WorkItem(partial(abs, 3), "edited")]

    try:
        drive([coroutine()], pool, store)
    finally:
        pool.close()
    assert os.listdir("kept") == ["before"] and store.get("before") == 1 and not store.reused


def test_the_command_says_how_many_results_it_reused(run, inline):
    write({"s.yaml": "shop: sample\nsolver: classic-ga\ngenerations: 0\nvary: {policy: [keep-order, spt]}"})
    assert "reused       0 results" in run("sweep s.yaml -o out").out
    assert "reused       3 results" in run("sweep s.yaml -o out").out
    assert load_sweep("out").reused == 0
