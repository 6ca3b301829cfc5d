"""Picking a request's product in constant time."""

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import in_place, inlined


def crowding(arrivals: Floats) -> float:
    """Return the requests that the busiest period expects, or 1 if that is fewer.

    Where a period would be more than certain of a request, it is drawn several times.
    """
    return max(round(float(arrivals.sum(axis=1).max()), 6), 1.0)


def alias_tables(arrivals: Floats) -> tuple[Floats, Floats, Ints]:
    """Return each band's chance of any request, and Walker's two alias tables.

    Compiled here because scipy's sampler takes neither our uniforms nor a table per band.
    """
    keep, alias = np.zeros(arrivals.shape), np.zeros(arrivals.shape, np.int32)
    _fill(arrivals, keep, alias, *np.empty((2, arrivals.shape[1]), np.int64))
    return arrivals.sum(axis=1), keep, alias


@in_place
def _fill(arrivals: Floats, keep: Floats, alias: Ints, small: Ints, large: Ints) -> None:
    bands, products = arrivals.shape
    for band in range(bands):
        total, likeliest = 0.0, 0
        for product in range(products):
            total += arrivals[band, product]
            if arrivals[band, product] > arrivals[band, likeliest]:
                likeliest = product
        smalls = larges = 0
        for product in range(products if total > 0 else 0):
            alias[band, product] = likeliest  # takes what rounding leaves over
            keep[band, product] = arrivals[band, product] / total * products
            if keep[band, product] < 1:
                small[smalls] = product
                smalls += 1
            else:
                large[larges] = product
                larges += 1
        while smalls and larges:
            donor = large[larges - 1]
            alias[band, small[smalls - 1]] = donor
            keep[band, donor] -= 1 - keep[band, small[smalls - 1]]
            if keep[band, donor] < 1:
                small[smalls - 1] = donor
                larges -= 1
            else:
                smalls -= 1


@inlined
def pick(keep: Floats, alias: Ints, spot: float) -> int:
    """Pick a product, given a number that is uniform from 0 to the number of products."""
    spot = min(spot, len(keep) - 1e-9)
    column = np.uint32(spot)
    return int(column + (spot - column >= keep[column]) * (alias[column] - column))
