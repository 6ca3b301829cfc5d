"""Picking a request's product in constant time."""

import numpy as np

from linersim.sim.base.arrays import Floats, Ints
from linersim.sim.base.jit import compiled, inlined


@compiled
def alias_tables(arrivals: Floats) -> tuple[Floats, Ints]:
    """Walker's alias tables per band.

    Compiled here because scipy's sampler takes neither our uniforms nor a table per band.
    """
    bands, products = arrivals.shape
    keep = np.zeros((bands, products))
    alias = np.zeros((bands, products), np.int32)
    small, large = np.empty(products, np.int64), np.empty(products, np.int64)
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
    return keep, alias


@inlined
def pick(keep: Floats, alias: Ints, band: int, spot: float) -> int:
    """The product at a spot that is uniform from 0 to the number of products."""
    spot = min(spot, keep.shape[1] - 1e-9)
    column = np.uint32(spot)
    other = alias[band, column]
    return np.int32(column) if spot - column < keep[band, column] else other  # type: ignore[return-value]
