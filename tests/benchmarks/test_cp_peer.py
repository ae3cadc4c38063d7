"""The CP-SAT peer is only a fair opponent if it solves the same problem."""

import subprocess
import sys
from dataclasses import replace

import pytest

import lineless
from benchmarks.arena import judged
from benchmarks.machine import ROOT
from benchmarks.results import Row
from tests.exhaustive import optimum
from tests.shops import random_shop

# CP-SAT cannot share a process with CBC, which other tests may have loaded.
SOLVE_ALL = """
import sys, lineless
from benchmarks.peers.cp_sat import solve
for path in sys.argv[1:]:
    lineless.save_schedule(solve(lineless.load_shop(path), time_limit=120, workers=2), path + ".solved.json")
"""


def peer_rows(shops, folder):
    paths = [folder / f"{number}.json" for number in range(len(shops))]
    for shop, path in zip(shops, paths, strict=True):
        lineless.save_shop(shop, path)
    subprocess.run([sys.executable, "-c", SOLVE_ALL, *paths], cwd=ROOT, check=True)
    return [
        judged(Row(shop.name, "cp-sat-2", 120), shop, lineless.load_schedule(f"{path}.solved.json"))
        for shop, path in zip(shops, paths, strict=True)
    ]


def test_it_proves_the_known_optima_of_the_sample(tmp_path):
    rows = peer_rows([lineless.load_shop("sample"), lineless.load_shop("sample", speed=1)], tmp_path)
    assert [(row.makespan, row.proven) for row in rows] == [(pytest.approx(134 / 3), True), (pytest.approx(92), True)]


def test_it_proves_published_optima_of_pooled_shops(data, tmp_path):
    files = ["bilge_ulusoy/EX12.dat", "homayouni_fontes/SFJST06.dat"]
    rows = peer_rows([lineless.load_shop(data / "instances" / file) for file in files], tmp_path)
    assert [(row.makespan, row.proven) for row in rows] == [(82, True), (324, True)]


def test_it_agrees_with_exhaustive_search_on_tiny_shops(tmp_path):
    shops = [
        random_shop(seed, jobs=2 + seed % 2, operations=2 - seed % 2, mixed_speeds=False, zeros=0) for seed in range(24)
    ]
    for shop, row in zip(shops, peer_rows(shops, tmp_path), strict=True):
        assert row.error == ""
        # Times that cannot be scaled exactly are rounded up to thousandths, and then nothing is claimed.
        assert row.makespan == pytest.approx(optimum(shop), abs=1e-6 if row.proven else 0.02)


def test_an_invalid_schedule_or_a_false_proof_is_a_failure(tmp_path):
    shop = lineless.load_shop("sample")
    (row,) = peer_rows([shop], tmp_path)
    schedule = lineless.load_schedule(tmp_path / "0.json.solved.json")
    entry = Row("sample", "cp-sat-2", 1)
    assert row.error == ""
    assert judged(entry, shop, replace(schedule, moves=schedule.moves[1:])).error.startswith("invalid schedule")
    assert judged(replace(entry, best_known=40), shop, schedule).error.startswith("false lower bound")
