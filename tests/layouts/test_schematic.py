import math
from itertools import combinations

import numpy as np
import pytest

from layouts.floor import GraphFloor, MatrixFloor
from layouts.schematic import station_points


def matrix(distances):
    return MatrixFloor([f"S{number}" for number in range(len(distances))], distances)


def test_a_graph_floor_keeps_its_coordinates():
    assert station_points(GraphFloor({"a": (3, 4)}, [], {"LOAD": "a"})) == {"LOAD": (3, 4)}


def test_a_schematic_follows_the_distances():
    places = [(x, y) for x in range(0, 50, 10) for y in range(0, 30, 10)]
    points = station_points(matrix([[math.dist(a, b) for b in places] for a in places]))
    true, drawn = ([math.dist(*pair) for pair in combinations(each, 2)] for each in (places, points.values()))
    assert np.corrcoef(true, drawn)[0, 1] > 0.95
    assert sum(drawn) == pytest.approx(sum(true), rel=0.1)


@pytest.mark.parametrize("size", [1, 2, 3, 40])
@pytest.mark.parametrize("far", [0, 1e-9, 1e9])
def test_stations_stay_apart_whatever_the_distances(size, far):
    floor = matrix([[far if a == 0 < b else 0 for b in range(size)] for a in range(size)])
    points = station_points(floor)
    gaps = [math.dist(*pair) for pair in combinations(points.values(), 2)]
    assert list(points) == list(floor.stations) and np.isfinite(list(points.values())).all()
    assert min(gaps, default=1) > max(gaps, default=1) / 30
