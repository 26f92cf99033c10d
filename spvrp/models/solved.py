"""What a search tree ends with."""

from typing import NamedTuple

from columns.routes import Solution, cost_of

GAP = 4e-6  # plans must beat the cutoff by this much


class Solved(NamedTuple):
    best: Solution | None
    bound: float  # infinite if there is no plan

    @property
    def finished(self) -> bool:
        return self.bound >= cost_of(self.best) * (1 - 2 * GAP) or not cost_of(self.best)
