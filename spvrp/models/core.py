"""A MIP over a core: the columns of least reduced cost. Its bound still covers all columns."""

import math

import numpy as np

from scenarios.arrays import Floats, Ints


class Cores:
    """A solution that uses a column costs at least `relaxed` plus that column's reduced cost."""

    def __init__(self, relaxed: float, reduced: Floats) -> None:
        self._relaxed, self._reduced = relaxed, reduced
        self._order = np.argsort(reduced, kind="stable")

    def useful(self, cutoff: float) -> Ints:
        """The columns that a solution up to this cost may use, most promising first."""
        return self._order[self._reduced[self._order] <= cutoff - self._relaxed]

    def bound(self, core: Ints, proven: float) -> float:
        """On all solutions, given what a MIP has proven of those within the core."""
        beyond = (self._relaxed + np.delete(self._reduced, core)).min(initial=math.inf)
        return max(self._relaxed, min(proven, beyond))
