"""`auto`: the GA all the time, and CP-SAT beside it for as long as it stands a chance."""

from contextlib import ExitStack

from optimizers import exact
from optimizers.memetic.evolution import Evolution, MemeticSettings
from optimizers.search import Search


def run_portfolio(search: Search, settings: MemeticSettings) -> None:
    Evolution(search, settings).run()
