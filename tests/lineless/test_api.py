from importlib import import_module

import pytest

import lineless


@pytest.mark.parametrize("name", ["lineless", "scenarios", "optimizers", "ros_bridge", "twin", "layouts"])
def test_every_public_name_is_there(name):
    package = import_module(name)
    assert all(hasattr(package, each) for each in package.__all__)
    assert set(package.__all__) <= set(dir(package))
    assert not hasattr(package, "nothing")


def test_from_shop_to_run():
    shop = lineless.load_shop("sample", speed=1)
    schedule = lineless.solve(shop, solver="ga", generations=20, seed=1)
    assert lineless.validate(shop, schedule).valid
    assert lineless.simulate(shop, schedule).makespan == pytest.approx(92)
