"""From past days to demands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from scenarios.arrays import Floats, Ints
from scenarios.distributions import Distribution, Joint
from scenarios.fitting import fit_demands

LEAST_TO_HOLD_OUT = 8
HELD_OUT = 0.25


@dataclass(frozen=True, eq=False)
class History:
    days: Floats  # day x customer, oldest first; NaN is unknown, which only "fitted" allows
    known: Ints  # the customers that have a history
    model: str  # "days" or "fitted"

    def applied_to(self, demands: Sequence[Distribution]) -> tuple[list[Distribution], str]:
        """The demands with those of the known customers replaced, and how, in words."""
        days = self.days[:, self.known]
        new: Sequence[Distribution]
        if self.model == "days":
            new = [Joint(column.tolist()) for column in days.T]
            how = "Whole days are the scenarios, which keeps the correlation between customers"
        else:
            new, family = fit_demands(days)
            how = f"Each customer was fitted {family}, independent of the others"
        by_customer = dict(zip(self.known.tolist(), new, strict=True))
        return [by_customer.get(index, old) for index, old in enumerate(demands)], how

    def split(self, means: Floats) -> tuple["History", Floats] | None:
        """The earlier days, and the last quarter with `means` wherever demand is unknown."""
        first = round((1 - HELD_OUT) * len(self.days))
        early, late = self.days[:first], np.tile(means, (len(self.days) - first, 1))
        if len(self.days) < LEAST_TO_HOLD_OUT or np.isnan(early[:, self.known]).all(axis=0).any():
            return None
        seen = self.days[first:, self.known]
        late[:, self.known] = np.where(np.isnan(seen), late[:, self.known], seen)
        return replace(self, days=early), late
