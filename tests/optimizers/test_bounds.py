import csv
from dataclasses import replace

import pytest

from layouts.floor import MatrixFloor
from lineless import load_shop
from optimizers.bounds import lower_bound
from optimizers.model.building import build_problem
from optimizers.model.initial_state import InitialState
from optimizers.model.time_grid import exact_scale
from tests.exhaustive import optimum
from tests.optimizers.exact.cases import FAMILIES, case, optimum_of
from twin.domain.shop import Fleet, Job, Operation, Shop


def even_shop(routings, fleet, distance=1.0, finish="unload"):
    """Any two stations are `distance` apart."""
    stations = ["LOAD", "A", "B", "C", "UNLOAD"]
    floor = MatrixFloor(stations, [[distance * (one != other) for other in stations] for one in stations])
    jobs = [Job(f"J{number}", [Operation(each) for each in routing]) for number, routing in enumerate(routings)]
    return Shop(floor, jobs, fleet, finish=finish)


THREE = [[{"A": 10}], [{"B": 10}], [{"C": 10}]]
TIGHT = {
    "longest job": (even_shop([[{"A": 5}, {"B": 7, "C": 6}]], Fleet(3)), None, 14),
    "machine with head and tail": (even_shop([[{"A": 5}]] * 3, Fleet(3)), None, 17),
    "two of a machine's jobs": (
        even_shop([[{"A": 1}], [{"B": 9}, {"A": 5}], [{"C": 9}, {"A": 5}]], Fleet(3), 0),
        None,
        19,
    ),
    "set of machines": (even_shop([[{"A": 1, "B": 1}]] * 3 + [[{"C": 0}]], Fleet(4), 0), None, 2),
    "one dedicated AMR": (even_shop(THREE, Fleet(1)), None, 38),
    "last delivery not counted": (even_shop(THREE, Fleet(1), finish="last-operation"), None, 37),
    "whole jobs": (even_shop(THREE, Fleet(2)), None, 25),
    "an AMR that comes too late": (even_shop(THREE, Fleet(2)), InitialState(amrs={"AMR2": (99, "LOAD")}), 38),
    "an AMR that is too slow": (even_shop([[{"A": 0}]] * 3, Fleet(2, [1, 0.01])), None, 8),
    "pooled empty travel": (even_shop([[{"A": 0}]] * 3, Fleet(1, mode="pooled")), None, 8),
    "busy machine": (even_shop([[{"A": 5}]], Fleet(1)), InitialState(machines={"A": 30}), 36),
}


@pytest.mark.parametrize("name", TIGHT)
def test_each_kind_of_bound_can_reach_the_optimum(name):
    shop, start, best = TIGHT[name]
    assert lower_bound(build_problem(shop, start)) == optimum(shop, start) == best


@pytest.mark.parametrize("family", FAMILIES)
def test_the_bound_never_exceeds_the_optimum(family):
    for seed in range(60):
        assert 0 <= lower_bound(build_problem(*case(family, seed))) <= optimum_of(family, seed) + 1e-9, seed


def test_exhaustive_search_gives_the_known_answers():
    sample = load_shop("sample")
    assert optimum(sample) == pytest.approx(134 / 3)
    assert optimum(replace(sample, fleet=Fleet(2, 1))) == 92


def test_the_bound_is_rounded_up_to_the_time_grid():
    assert lower_bound(build_problem(load_shop("ft06"))) == 559 / 3  # the fleet bound is 186.17


@pytest.mark.parametrize(("distance", "speed", "scale"), [(2, 1, 1), (1, 3, 3), (0.1, 0.7, 7), (2**0.5, 1, None)])
def test_the_time_grid(distance, speed, scale):
    assert exact_scale(build_problem(even_shop(THREE, Fleet(1, speed), distance))) == scale


def test_the_papers_shops_get_at_least_the_fleet_bound(data):
    for row in csv.DictReader((data / "paper/reference.csv").read_text().splitlines()):
        (file,) = (data / "instances/jsplib").glob(f"{row['instance']}*")
        shop = load_shop(file, floor=data / "paper" / row["distances"], amrs=int(row["amrs"]), speed=3)
        assert float(row["fleet_bound"]) - 0.01 <= lower_bound(build_problem(shop)) <= float(row["best"])


@pytest.mark.parametrize("folder", ["bilge_ulusoy", "deroussi_norre", "homayouni_fontes"])
def test_the_bound_never_exceeds_a_published_value(data, folder):
    for row in csv.DictReader((data / "instances" / folder / "best_known.csv").read_text().splitlines()):
        shop = load_shop(data / "instances" / folder / f"{row['instance']}.dat")
        assert lower_bound(build_problem(shop)) <= float(row["best"]), row["instance"]
