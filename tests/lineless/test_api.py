import inspect
import re
from importlib import import_module

import pytest

import lineless
from tests.lineless import surface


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


def public_callables():
    for package in surface.PACKAGES + surface.SUBPACKAGES:
        module = import_module(package)
        for name in module.__all__:
            value = getattr(module, name)
            if inspect.isfunction(value) or (inspect.isclass(value) and value.__module__ != "builtins"):
                yield f"{package}.{name}", value
            for member, method in vars(value).items() if inspect.isclass(value) else ():
                if inspect.isfunction(method) and not member.startswith("_"):
                    yield f"{package}.{name}.{member}", method


def test_every_public_parameter_is_explained():
    unexplained = [
        f"{name}: {parameter}"
        for name, value in public_callables()
        for parameter, _, _ in surface.parameters(value)
        if parameter != "self" and not re.search(rf"^ +\**{parameter}: \S", inspect.getdoc(value) or "", re.MULTILINE)
    ]
    assert unexplained == []
