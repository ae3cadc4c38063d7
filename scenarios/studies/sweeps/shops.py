"""A scenario's shops."""

import math
from itertools import islice
from pathlib import Path

from lineless_base import InputError
from scenarios.studies.sweeps.scenario import Combination, Scenario
from scenarios.studies.sweeps.settings import find_floor
from twin.domain import Shop
from twin.simulation.traffic.parking import check_floor

_SHOPS_TRIED = 16


def checked_shop(scenario: Scenario, combination: Combination) -> Shop:
    shop = scenario.shop_for(combination)
    if scenario.setting("traffic", combination):
        check_floor(shop)
    return shop


def any_shop(scenario: Scenario) -> Shop:
    """The shop of some combination.

    If a shop cannot be built for one combination, only that combination fails. If it cannot be built for any of a
    sample, the scenario is wrong, and that is raised before any work is done.
    """
    for floor in scenario.vary.get("floor", {}).values():
        find_floor(floor, Path(scenario.folder))
    errors = []
    stride = math.ceil(scenario.size / _SHOPS_TRIED)
    if stride % 2 == 0:  # An even stride would miss one of two values that alternate.
        stride += 1
    for combination in islice(scenario.combinations(), 0, None, stride):
        try:
            return checked_shop(scenario, combination)
        except InputError as error:
            errors.append(error)
    raise errors[0]
