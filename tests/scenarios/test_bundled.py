from itertools import product

import pytest

from layouts import InputError, load_floor
from scenarios import load_shop
from twin import Fleet


@pytest.mark.parametrize(("name", "work"), [("sample", 45), ("ft06", 197)])
def test_bundled_shops(name, work):
    shop = load_shop(name)
    assert (shop.name, shop.fleet) == (name, Fleet(2, 3))
    assert sum(time for job in shop.jobs for step in job.operations for time in step.options.values()) == work
    assert "Gattu" in shop.credit


@pytest.mark.parametrize(("name", "table"), [("sample", "distance_4m.csv"), ("ft06", "distance_6m.csv")])
def test_they_have_the_published_distances(data, name, table):
    ours, published = load_shop(name).floor, load_floor(data / "paper" / table)
    assert tuple(ours.stations) == published.stations
    assert all(ours.distance(*pair) == published.distance(*pair) for pair in product(ours.stations, repeat=2))


def test_ft06_has_the_published_jobs(data):
    assert load_shop("ft06").jobs == load_shop(data / "instances/jsplib/ft06").jobs


def test_a_users_file_comes_first(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ft06").write_text("1 1\n0 5\n")
    (tmp_path / "sample").mkdir()
    assert (len(load_shop("ft06").jobs), len(load_shop("sample").jobs)) == (1, 3)
    with pytest.raises(InputError, match="no such file; the bundled shops are ft06, matrix, sample"):
        load_shop("ft6")
