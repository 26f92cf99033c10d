"""From past days to demands."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from pkgutil import resolve_name

import numpy as np

from scenarios.arrays import ABSENT, Floats, Ints
from scenarios.distributions import Distribution, Fixed, Joint
from scenarios.fitting import fit_demands
from spvrp.data.presence import Presences
from spvrp.data.sizes import check_table_size
from spvrp.errors import counted
from spvrp.runtime.seeds import generator_for

LITTLE = 200  # days
LEAST_TO_HOLD_OUT = 8
HELD_OUT = 0.25


@dataclass(frozen=True, eq=False)
class History:
    days: Floats  # day x customer, oldest first; NaN is a visit of unknown quantity
    known: Ints  # the customers that have a history
    model: str  # one of HISTORY_MODELS
    tells_absences: bool = False  # `days` may then hold ABSENT

    def applied_to(
        self, demands: Sequence[Distribution], distances: Floats
    ) -> tuple[list[Distribution], str]:
        """The demands with those of the known customers replaced, and how, in words."""
        seen = self.known[np.isfinite(self.days[:, self.known]).any(axis=0)]
        days = self.days[:, seen]
        quantities = np.where(days == ABSENT, np.nan, days)
        new: Sequence[Distribution]
        if self.model == "fitted":
            new, family = fit_demands(quantities)
            how = f"Each customer was fitted {family}, independent of the others"
        elif self.model == "smoothed":
            if (days == ABSENT).any():  # all pairs are tested for absences that go together
                check_table_size("smoothed absences", len(seen), "use another --history-model")
            smooth = resolve_name("scenarios.smoothing:smoothed_scenarios")
            # Not the run's seed, so that every command sees the same problem.
            scenarios = smooth(days, distances, seen + 1, generator_for(0, "smoothing"))
            new = [Joint(column.tolist()) for column in scenarios.T]
            how = f"{len(scenarios):,} scenarios were drawn from a smoothed model of them"
        else:
            filled = np.where(np.isnan(days), np.nanmean(quantities, axis=0), days)
            new = [Joint(column.tolist()) for column in filled.T]
            how = "Whole days are the scenarios, which keeps the correlation between customers"
        # The earlier days of a split may have no visit to a known customer.
        by_customer = dict.fromkeys(self.known.tolist(), Fixed(0.0)) | dict(
            zip(seen.tolist(), new, strict=True)
        )
        return [by_customer.get(index, old) for index, old in enumerate(demands)], how

    @property
    def tracked(self) -> Ints:
        """The customers whose presence it tells."""
        return np.flatnonzero(~np.isnan(self.days).all(axis=0) & self.tells_absences)

    def presences(self, given: Sequence[float | None] | None) -> Presences | None:
        """The given ones, with the tracked customers' replaced by their shares of the days."""
        if not self.tells_absences:
            return None if given is None else tuple(given)
        presences = list(given or [None] * self.days.shape[1])
        for customer in self.tracked:
            presences[customer] = float(np.mean(self.days[:, customer] != ABSENT))
        return tuple(presences)

    @property
    def caution(self) -> str | None:
        """What to tell the user, if the history is short."""
        if len(self.days) >= LITTLE:
            return None
        advice = "" if self.model == "smoothed" else " --history-model smoothed overfits least."
        return (
            f"With only {counted(len(self.days), 'day')} of history the plan may overfit: new days "
            f"may cost more than stated.{advice}"
        )

    def split(self, means: Floats) -> tuple["History", Floats] | None:
        """The earlier days, and the last quarter with `means` wherever demand is unknown."""
        first = round((1 - HELD_OUT) * len(self.days))
        early, late = self.days[:first], np.tile(means, (len(self.days) - first, 1))
        learnt = np.isfinite(early).any(axis=0) | (early == ABSENT).all(axis=0)
        if len(self.days) < LEAST_TO_HOLD_OUT or not learnt[self.known].all():
            return None
        seen = self.days[first:, self.known]
        late[:, self.known] = np.where(np.isnan(seen), late[:, self.known], seen)
        late[self.days[first:] == ABSENT] = ABSENT
        return replace(self, days=early), late
