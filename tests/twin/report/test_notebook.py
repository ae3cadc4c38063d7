import pytest

from tests.shops import random_shop
from tests.twin.planner import plan
from tests.twin.report.cases import NONSENSE
from twin.domain.schedule import Schedule
from twin.report.notebook import run_html, schedule_html, shop_html
from twin.running import simulate

CELLS = [
    "from tests.twin.report.cases import RUN, HOSTILE_SHOP",
    "HOSTILE_SHOP",
    "RUN.plan",
    "RUN",
]


def test_a_shop_a_schedule_and_a_run_show_themselves_in_a_kernel(pytestconfig, tmp_path, monkeypatch):
    nbclient, nbformat = pytest.importorskip("nbclient"), pytest.importorskip("nbformat")
    for name in ("IPYTHONDIR", "JUPYTER_RUNTIME_DIR"):
        monkeypatch.setenv(name, str(tmp_path))
    notebook = nbformat.v4.new_notebook(cells=[nbformat.v4.new_code_cell(cell) for cell in CELLS])
    nbclient.execute(notebook, cwd=pytestconfig.rootpath, timeout=300, startup_timeout=300)
    shop, schedule, run = (cell.outputs[0].data["text/html"] for cell in notebook.cells[1:])
    assert "&lt;script&gt;alert(2)" in shop and "5 jobs, 10 operations, 2 machines, 2 dedicated AMRs" in shop
    assert "Schedule of 4 operations and 8 moves" in schedule
    assert "It finishes at 18, as planned." in run and "<iframe" in run
    assert all("<svg" in output and "<script" not in output for output in (shop, schedule, run))


def test_any_schedule_can_be_shown():
    assert "0 operations and 0 moves" in schedule_html(Schedule([], []))
    assert ">nowhere<" in schedule_html(NONSENSE).encode().decode()


def test_a_large_run_does_not_swell_the_notebook():
    shop = random_shop(3, jobs=150, machines=20, operations=20, amrs=200, floor="graph")
    run = simulate(shop, plan(shop))
    assert "and 140 more jobs" in shop_html(shop)
    assert "100 more rows not shown" in (shown := run_html(run))
    assert "<iframe" not in shown and len(shown) < 500_000
