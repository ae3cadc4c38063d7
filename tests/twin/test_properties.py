"""Random shops of every variant, with schedules that are valid or damaged."""

import math
from dataclasses import replace
from random import Random

import pytest

from tests.shops import any_shop, random_shop
from tests.twin.examples import added, changed, kinds, without
from tests.twin.planner import plan, shuffled
from twin.domain.schedule import Schedule
from twin.domain.verdict import InvalidScheduleError
from twin.running import simulate, validate


def test_a_valid_schedule_replays_to_the_same_floats():
    for seed in range(400):
        shop = any_shop(seed)
        schedule = shuffled(plan(shop, seed, slack=seed % 2 * 0.3), seed)
        run = simulate(shop, schedule)
        assert (run.operations, run.moves, run.violations) == (schedule.operations, schedule.moves, ()), seed
        assert run.makespan == run.planned_makespan == schedule.makespan, seed
        for amr in run.kpis.amrs.values():
            assert math.isclose(amr.loaded + amr.empty + amr.waiting + amr.idle, run.makespan), seed


def _earlier(table):
    def damage(schedule, index):
        row = getattr(schedule, table)[index]
        return changed(table, index, schedule, start=row.start - 0.01, end=row.end - 0.01)

    return damage


EARLY = {"machine-overlap", "precedence", "start-before-arrival", "early-pickup", "before-release", "negative-time"}
EARLY |= {"setup-overlap", "closed-time"}
DAMAGE = {
    "earlier operation": ("operations", _earlier("operations"), EARLY),
    "earlier move": ("moves", _earlier("moves"), EARLY | {"amr-overlap", "amr-two-jobs", "amr-jump"}),
    "longer": ("operations", lambda s, i: changed("operations", i, s, end=s.operations[i].end + 1), {"wrong-duration"}),
    "faster": ("moves", lambda s, i: changed("moves", i, s, end=s.moves[i].end - 0.01), {"amr-too-fast"}),
    "elsewhere": ("operations", lambda s, i: changed("operations", i, s, machine="LOAD"), {"wrong-machine"}),
    "no operation": ("operations", lambda s, i: without("operations", i, s), {"missing-operation"}),
    "no move": ("moves", lambda s, i: without("moves", i, s), {"missing-move", "amr-jump"}),
    "two operations": ("operations", lambda s, i: added(s.operations[i], plan=s), {"duplicate-operation"}),
    "two moves": ("moves", lambda s, i: added(s.moves[i], plan=s), {"duplicate-move", "amr-jump"}),
    "strange AMR": ("moves", lambda s, i: changed("moves", i, s, amr="AMR0"), {"unknown-amr"}),
    "boast": ("moves", lambda s, _: replace(s, makespan=s.makespan - 0.01), {"false-makespan"}),
}


@pytest.mark.parametrize("name", DAMAGE)
def test_each_kind_of_damage_is_caught(name):
    table, damage, expected = DAMAGE[name]
    for seed in range(150):
        shop = any_shop(seed)
        schedule = plan(shop, seed)
        damaged = damage(schedule, Random(seed).randrange(len(getattr(schedule, table))))
        assert expected & set(kinds(shop, shuffled(damaged, seed))), seed


def _garbled(shop, seed):
    random, schedule = Random(seed), plan(shop, seed)
    stations, times = [*shop.floor.stations, "?"], [-3, 0, 0, 1, 2.5, 7, 20, 1e308, -1e308]
    values = {"job": ["J1", "J2", "?"], "step": [-1, 1, 2, 9], "amr": [*shop.fleet.names, ""]}
    values |= dict.fromkeys(("machine", "origin", "destination"), stations) | {"start": times, "end": times}
    for _ in range(random.randint(1, 4)):
        table = random.choice(["operations", "moves"])
        index = random.randrange(len(getattr(schedule, table)))
        field = random.choice([*getattr(schedule, table)[index].__slots__, "start", "end", "start", "end"])
        schedule = changed(table, index, schedule, **{field: random.choice(values[field])})
    return schedule


def test_any_schedule_gets_a_verdict_and_whatever_runs_is_valid():
    slipped = 0
    for seed in range(1500):
        shop = any_shop(seed) if seed < 300 else random_shop(seed)
        schedule = _garbled(shop, seed)
        verdict = validate(shop, schedule)
        assert all(math.isfinite(violation.time) for violation in verdict.violations), seed
        try:
            run = simulate(shop, schedule)
        except InvalidScheduleError as error:
            assert error.verdict == verdict and not verdict.valid, seed
            continue
        assert run.violations == verdict.violations, seed
        if run.makespan < 1e9 and all(move.end < 1e9 for move in run.moves):
            assert kinds(shop, Schedule(run.operations, run.moves, run.makespan, setups=run.setups)) == [], seed
            slipped += not verdict.valid
    assert slipped > 100
