"""What the rows of SP-ER's set partitioning see of its routes."""

from dataclasses import dataclass, replace

import numpy as np

from columns.problem import Fleet
from columns.routes import Routes
from scenarios.arrays import Floats, Ints


@dataclass(frozen=True)
class Cover:
    """Row 0 counts the vehicles, and row i serves customer i. Several types get a row each.

    A route whose kind is one past the last type takes no vehicle: it drops its customer, or it
    holds the call-ins.
    """

    routes: Routes  # customers only
    kinds: Ints
    customers: int
    fleet: Fleet
    counts: Ints  # per type: the most routes, and at least 1

    def take(self, indices: Ints) -> "Cover":
        return replace(self, routes=self.routes.take(indices), kinds=self.kinds[indices])

    @property
    def sides(self) -> tuple[Floats, Floats]:
        """Each row's least and most."""
        once, counts = np.ones(self.customers), self.counts[: self._type_rows]
        lower = np.concatenate([[self.fleet.least], once, np.zeros(len(counts))])
        return lower, np.concatenate([[self.fleet.most], once, counts])

    def rows(self) -> Routes:
        """Each route's, in place of its stops."""
        routes, driven = self.routes, self.kinds < len(self.counts)
        rows = Routes.of_sizes(
            np.insert(routes.stops, routes.starts[:-1][driven], 0), routes.sizes + driven
        )
        if not self._type_rows:
            return rows
        own = self.customers + 1 + self.kinds[driven]
        return Routes.of_sizes(
            np.insert(rows.stops, rows.starts[1:][driven], own), rows.sizes + driven
        )

    @property
    def _type_rows(self) -> int:
        return len(self.counts) if len(self.counts) > 1 else 0
