"""Targets are judged on made-up rows."""

from dataclasses import replace

import pytest

from benchmarks.cases import Case
from benchmarks.results import Results, Row, append, read_log
from benchmarks.running import Request, pending
from benchmarks.shops import generated_shop
from benchmarks.standing import standing
from benchmarks.suites import SUITES


def stand(name, own, *, cp_sat=(), cases=None, **fields):
    """`own` and `cp_sat` are makespans on cases 0, 1, ..., each with a best known value of 100."""
    suite = replace(SUITES[name], cases=lambda: [Case(str(n), None) for n in range(cases or len(own))])
    entry = Row("", suite.solver, suite.budget, best_known=100, **fields)
    rows = [replace(entry, case=str(n), makespan=makespan) for n, makespan in enumerate(own)]
    for n, pair in dict(cp_sat).items():
        for solver, makespan in zip(("cp-sat-2", "cp-sat-8"), pair, strict=True):
            rows.append(replace(entry, case=str(n), solver=solver, makespan=makespan))
    return standing(suite, Results(rows))


@pytest.mark.parametrize(
    ("suite", "makespans", "fields", "met"),
    [
        ("reference", [100.0033, 99], {}, True),
        ("reference", [100.01, 90], {}, False),
        ("reference", [100, None], {}, False),
        ("reference", [100], {"error": "invalid schedule"}, False),
        ("reference", [100], {"time_scale": 2}, None),
        ("reference", [100], {"cases": 2}, None),
        ("mkt", [100, 109], {}, True),
        ("mkt", [100, 111], {}, False),
        ("no-transport", [100, 103], {}, False),
        ("cp-proof", [100, 100], {"proven": True, "seconds": 29}, True),
        ("cp-proof", [100, 100], {"seconds": 29}, False),
        ("huge", [5], {"seconds": 10.1, "megabytes": 999}, True),
        ("huge", [5], {"seconds": 12, "megabytes": 999}, False),
        ("huge", [5], {"seconds": 10, "megabytes": 1001}, False),
        ("ta71", [12800], {"megabytes": 499}, True),
        ("ta71", [12801], {"megabytes": 499}, False),
        ("first-run", [1, 1], {"wall": 31, "seconds": 2}, True),
        ("first-run", [1, 1], {"wall": 33, "seconds": 2}, False),
        ("help", [None], {"wall": 0.4}, True),
        ("help", [None], {"wall": 0.6}, False),
    ],
)
def test_targets_on_own_figures(suite, makespans, fields, met):
    assert stand(suite, makespans, **fields).met is met


def test_the_better_cp_sat_run_is_the_one_to_beat():
    assert stand("dedicated", [100.4, 50], cp_sat={0: (100, 120), 1: (None, 60)}).met is True
    assert stand("dedicated", [100.6, 50], cp_sat={0: (120, 100), 1: (60, 60)}).met is False


def test_the_mean_is_geometric_and_leaves_out_what_cp_sat_did_not_solve():
    result = stand("large", [64, 121, 7], cp_sat={0: (100, 100), 1: (100, 100), 2: (None, None)})
    assert (result.lineless, result.met) == ("0.880", True)
    assert result.peers == ["CP-SAT: 1.136 times Lineless's makespan; no solution on 1 of 3"]


def test_a_comparison_needs_cp_sat_on_every_case():
    assert stand("large", [50, 50], cp_sat={0: (100, 100)}).met is None


def test_a_peer_on_a_subset_is_stated():
    result = stand("mkt", [100] * 5, cp_sat=dict.fromkeys((0, 2, 4), (110, 120)))
    assert result.met is True
    assert result.peers == ["CP-SAT (one case in 2: 3 of 5): mean +10.00%; 1.100 times Lineless's makespan"]


def test_a_run_resumes_and_a_later_row_replaces_an_earlier_one(tmp_path):
    request = Request(["huge"])
    entry = Row(SUITES["huge"].cases()[0].name, "lineless", 10)
    append(tmp_path, replace(entry, error="crash"))
    append(tmp_path, replace(entry, makespan=7))
    append(tmp_path, replace(entry, solver="cp-sat-2", makespan=7, proven=True))
    append(tmp_path, replace(entry, solver="classic-ga", makespan=9, time_scale=0.1))
    assert [solver for _, solver, _ in pending(request, read_log(tmp_path))] == ["classic-ga"]
    assert len(pending(replace(request, redo=True), read_log(tmp_path))) == 4


def test_thinning_spares_the_peer_that_a_target_needs():
    solvers = [solver for _, solver, _ in pending(Request(["large"], peer_every=3), Results())]
    assert [solvers.count(name) for name in ("lineless", "cp-sat-8", "classic-ga")] == [6, 6, 2]


def test_generated_shops_follow_their_seed():
    first, again, other = (generated_shop(9, 5, 2, seed=seed, uneven=True) for seed in (1, 1, 2))
    assert first == again != other
    assert len({len(job.operations) for job in first.jobs}) > 1
