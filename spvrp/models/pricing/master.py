"""The master problem of branch and price: SP-TR over some routes, with cuts and branching rows.

Its rows are the partition's, then those on the flows over undirected edges, then the subset rows.
All but the customers' have one side.
"""

from dataclasses import dataclass, replace
from functools import cache
from typing import NamedTuple

import numpy as np
from scipy import sparse

from columns.pricing.pricer import Duals
from columns.pricing.subset_rows import SubsetRows
from columns.problem import Fleet
from columns.routes import Routes
from scenarios.arrays import Flags, Floats, Ints
from spvrp.backends import Program, Rows
from spvrp.models.partition import partition_program


class Columns(NamedTuple):
    routes: Routes
    costs: Floats

    def take(self, indices: Ints) -> "Columns":
        return Columns(self.routes.take(indices), self.costs[indices])

    def joined(self, routes: Routes, costs: Floats) -> "Columns":
        return Columns(Routes.joined([self.routes, routes]), np.concatenate([self.costs, costs]))


@dataclass(frozen=True)
class Master:
    fleet: Fleet
    columns: Columns
    branches: Rows  # on edges
    cuts: Rows  # on edges
    subsets: SubsetRows
    open_arcs: Flags  # a plan that uses any other is no better than the best known
    listed: Columns | None = None  # all routes that a better plan could use, if they are few

    @classmethod
    def over(cls, columns: Columns, nodes: int, fleet: Fleet) -> "Master":
        most = on_edges(ends_of(nodes)[:, 0] == 0, upper=2 * fleet.most)
        no_cuts, arcs = most.take(np.zeros(0, int)), ~np.eye(nodes, dtype=bool)
        return cls(fleet, columns, most, no_cuts, SubsetRows.none(nodes), arcs)

    @property
    def nodes(self) -> int:
        return len(self.open_arcs)

    @property
    def edge_rows(self) -> Rows:
        return Rows.stacked([self.branches, self.cuts])

    def program(self, columns: Columns, scale: float) -> Program:
        routes, on_flows = columns.routes, self.edge_rows
        unbounded = Fleet(self.fleet.least, np.inf)  # type: ignore[arg-type]
        partition = partition_program(routes, scale * columns.costs, self.nodes - 1, unbounded)
        count = len(self.subsets.members)
        subset_rows = Rows(self.subsets.matrix(routes), np.full(count, -np.inf), np.ones(count))
        by_route = on_flows._replace(matrix=on_flows.matrix @ self.edge_use(routes))
        return partition.with_rows(Rows.stacked([by_route, subset_rows]))

    def reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        return columns.costs - self.program(columns, 1).matrix.T @ duals

    def edge_use(self, routes: Routes) -> sparse.csr_array:
        """Edge x route."""
        origins, destinations, owners = routes.arcs()
        entries = np.ones(len(owners)), (_edge_of(self.nodes)[origins, destinations], owners)
        return sparse.csr_array(entries, (len(ends_of(self.nodes)), len(routes)))

    def for_pricing(self, duals: Floats) -> Duals:
        on_nodes, on_flows, on_subsets = self._split(duals)
        charges = -(self.edge_rows.matrix.T @ on_flows)[_edge_of(self.nodes)] - on_nodes
        paying = on_subsets < 0
        charges[~self.open_arcs] = np.inf
        return Duals(charges, self.subsets.take(paying), -on_subsets[paying])

    def without_idle_cuts(self, duals: Floats) -> "Master":
        _, on_flows, on_subsets = self._split(duals)
        cuts = self.cuts.take(on_flows[len(self.branches.lower) :] != 0)
        return replace(self, cuts=cuts, subsets=self.subsets.take(on_subsets != 0))

    def within_open_arcs(self, routes: Routes) -> Flags:
        origins, destinations, owners = routes.arcs()
        return np.bincount(owners, ~self.open_arcs[origins, destinations], len(routes)) == 0

    def _split(self, duals: Floats) -> list[Floats]:
        return np.split(duals, [self.nodes, len(duals) - len(self.subsets.members)])


def on_edges(chosen: Flags, lower: float = -np.inf, upper: float = np.inf) -> Rows:
    """A limit on the total flow over the chosen edges."""
    return Rows(sparse.csr_array([chosen], dtype=float), np.full(1, lower), np.full(1, upper))


@cache
def ends_of(nodes: int) -> Ints:
    return np.ascontiguousarray(np.column_stack(np.triu_indices(nodes, 1)), dtype=np.int64)


@cache
def _edge_of(nodes: int) -> Ints:
    edges = np.zeros((nodes, nodes), int)
    edges[np.triu_indices(nodes, 1)] = np.arange(nodes * (nodes - 1) // 2)
    return edges + edges.T
