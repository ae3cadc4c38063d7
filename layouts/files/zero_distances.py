"""A 0 between two stations, which some tables write where there is no direct way."""

import math
from collections.abc import Sequence

from layouts.files.conventions import current_conventions
from lineless_base import InputError, warn


def settle_zeros(stations: Sequence[str], rows: list[list[float]]) -> list[list[float]]:
    """The distances as the user means them."""
    zero_is_no_way = current_conventions().zero_is_no_way
    if zero_is_no_way:
        return _by_other_stations(stations, rows)
    # Two stations in one place are equally far from every other.
    pairs = ((a, b) for a, row in enumerate(rows) for b, distance in enumerate(row) if not distance and a != b)
    odd = next(((a, b) for a, b in pairs if rows[a] != rows[b]), None) if zero_is_no_way is not None else None
    if odd:
        cause = f"the distance from {stations[odd[0]]} to {stations[odd[1]]} is 0, so that way takes no time"
        warn(f"{cause}; if 0 means that there is no direct way, give --zero-impossible floor")
    return rows


def _by_other_stations(stations: Sequence[str], rows: list[list[float]]) -> list[list[float]]:
    """Each 0 becomes the shortest way over the distances that are given."""
    import numpy as np

    given = np.array(rows)
    shortest = np.where(given > 0, given, math.inf)
    np.fill_diagonal(shortest, 0.0)
    for via in range(len(rows)):
        np.minimum(shortest, shortest[:, via, None] + shortest[via], out=shortest)
    for a, b in np.argwhere(np.isinf(shortest))[:1]:
        raise InputError(f"with 0 as no direct way, nothing leads from {stations[a]} to {stations[b]}")
    result: list[list[float]] = np.where(given > 0, given, shortest).tolist()
    return result
