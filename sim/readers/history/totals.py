"""Amounts that an export gives for the whole booking, where one box's are wanted."""

import numpy as np

from linersim.sim.base.arrays import Floats, Ints

_FEWEST = 30  # rows


def is_total(amounts: Floats, boxes: Floats, product: Ints) -> bool:
    """Whether, within a product, they clearly grow in proportion to the boxes."""
    known = (amounts > 0) & (boxes >= 1)
    if known.sum() < _FEWEST:
        return False
    _, group, counts = np.unique(product[known], return_inverse=True, return_counts=True)
    x, y = (
        logs - (np.bincount(group, logs) / counts)[group]
        for logs in (np.log(boxes[known]), np.log(amounts[known]))
    )
    spread = float(x @ x)
    if spread < 1:
        return False
    slope = float(x @ y) / spread
    stderr = np.sqrt(np.sum((y - slope * x) ** 2) / max(len(x) - len(counts) - 1, 1) / spread)
    return bool(slope > 0.8 and slope - 4 * stderr > 0.5)
