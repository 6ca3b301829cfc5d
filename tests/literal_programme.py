"""A linear programme that is written out cell by cell, with named rows."""

from collections import Counter, defaultdict

import numpy as np
from scipy.optimize import linprog
from scipy.sparse import coo_array


class NamedRows:
    def __init__(self):
        self.gains, self.limits = [], Counter()
        self.most, self.equal = defaultdict(Counter), defaultdict(Counter)

    def _variable(self, gain):
        self.gains.append(gain)
        return len(self.gains) - 1

    def _move(self, sold, column, boxes):
        if sold.equipment:
            self.equal[sold.equipment, sold.origin][column] = -boxes
            self.equal[sold.equipment, sold.destination][column] = boxes

    def _matrix(self, rows):
        cells = [(a, r, c) for r, row in enumerate(rows.values()) for c, a in row.items()]
        amounts, *places = zip((0, len(rows), 0), *cells, strict=True)
        matrix = coo_array((amounts, places), (len(rows) + 1, len(self.gains)))
        return matrix, [*(self.limits[name] for name in rows), 0]

    def value(self):
        solution = linprog(
            -np.array(self.gains), *self._matrix(self.most), *self._matrix(self.equal)
        )
        assert solution.success
        return -solution.fun
