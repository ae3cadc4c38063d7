import math
from itertools import product

import networkx as nx
import pytest

from layouts import InputError, generate_floor

PATTERNS = ["aisle", "grid", "loop"]


def clearance(point, a, b):
    """From a point to a lane that runs along an axis."""
    return math.dist(point, [sorted((a[axis], point[axis], b[axis]))[1] for axis in (0, 1)])


@pytest.mark.parametrize("pattern", PATTERNS)
@pytest.mark.parametrize(("machines", "parking", "radius"), [(1, 1, 0.3), (2, 30, 0.3), (7, 5, 2.0), (20, 60, 0.5)])
def test_a_standing_amr_is_in_nobodys_way(pattern, machines, parking, radius):
    floor = generate_floor(pattern, machines, parking=parking, radius=radius)
    places = {*floor.stations.values(), *floor.parking}
    assert len(places) == machines + 2 + parking
    assert nx.is_strongly_connected(floor.graph)
    assert nx.is_strongly_connected(floor.graph.subgraph(set(floor.nodes) - places))
    for place, lane in product(places, floor.lanes):
        if place not in (lane.origin, lane.destination):
            assert clearance(floor.nodes[place], floor.nodes[lane.origin], floor.nodes[lane.destination]) > 2 * radius


@pytest.mark.parametrize("pattern", PATTERNS)
def test_distances_do_not_depend_on_the_fleet(pattern):
    small, large = (generate_floor(pattern, 5, parking=parking) for parking in (1, 80))
    assert all(small.distance(*pair) == large.distance(*pair) for pair in product(small.stations, repeat=2))


@pytest.mark.parametrize(("pattern", "there", "back"), [("aisle", 8, 8), ("grid", 8, 8), ("loop", 8, 28)])
def test_distances_between_neighbours(pattern, there, back):
    floor = generate_floor(pattern, 2)
    assert (floor.distance("LOAD", "M1"), floor.distance("M1", "LOAD")) == (there, back)


def test_names_and_a_single_load_station():
    assert list(generate_floor("grid", ["Saw", "007"], load="IO", unload="IO").stations) == ["IO", "Saw", "007"]


def test_a_spacing_at_which_amrs_cannot_pass_is_refused():
    with pytest.raises(InputError, match="spacing must be above 2 "):
        generate_floor("aisle", 3, spacing=2, radius=0.5)
