"""The master problem of branch and price: SP-TR over some routes, with cuts and branching rows.

Its rows are the partition's, then those on flows, then the subset rows. All but the customers' have
one side. The flows are those over undirected edges, with all depots as one, and then each type's
visits to each node. So a type's visits to the depot count its routes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cache

import numpy as np
from scipy import sparse

from columns.pricing.fleet import Columns, Kind
from columns.pricing.pricer import Duals
from columns.pricing.subset_rows import SubsetRows
from columns.problem import Fleet
from scenarios.arrays import Flags, Floats, Ints
from spvrp.backends import Program, Rows
from spvrp.models.partition import partition_program


@dataclass(frozen=True)
class Master:
    fleet: Fleet
    columns: Columns
    branches: Rows  # on flows
    cuts: Rows  # on flows
    subsets: SubsetRows
    open_arcs: Flags  # per type; a plan that uses any other is no better than the best known
    listed: Columns | None = None  # all routes that a better plan could use, if they are few

    @classmethod
    def empty(cls, kinds: Sequence[Kind], fleet: Fleet) -> "Master":
        types, nodes = len(kinds), len(kinds[0].barred)
        chosen = np.eye(types) if types == 1 else np.vstack([np.eye(types), np.ones(types)])
        most = np.array([*(kind.most_routes for kind in kinds), fleet.most], float)[: len(chosen)]
        limits = Rows(route_counts(chosen, nodes), np.full(len(most), -np.inf), most)
        arcs = np.stack([~np.eye(nodes, dtype=bool) & ~kind.barred for kind in kinds])
        no_cuts = limits.take(np.zeros(0, int))
        return cls(fleet, Columns.none(), limits, no_cuts, SubsetRows.none(nodes), arcs)

    @property
    def nodes(self) -> int:
        return self.open_arcs.shape[1]

    @property
    def flow_rows(self) -> Rows:
        return Rows.stacked([self.branches, self.cuts])

    def program(self, columns: Columns, scale: float) -> Program:
        routes, on_flows = columns.routes, self.flow_rows
        unbounded = Fleet(self.fleet.least, np.inf)  # type: ignore[arg-type]
        partition = partition_program(routes, scale * columns.costs, self.nodes - 1, unbounded)
        count = len(self.subsets.members)
        subset_rows = Rows(self.subsets.matrix(routes), np.full(count, -np.inf), np.ones(count))
        by_route = on_flows._replace(matrix=on_flows.matrix @ self.flows(columns))
        return partition.with_rows(Rows.stacked([by_route, subset_rows]))

    def reduced_costs(self, columns: Columns, duals: Floats) -> Floats:
        return columns.costs - self.program(columns, 1).matrix.T @ duals

    def flows(self, columns: Columns) -> sparse.csc_array:
        """Flow x route."""
        routes, nodes, edges = columns.routes, self.nodes, len(ends_of(self.nodes))
        origins, destinations, owners = routes.arcs()
        visits = edges + nodes * columns.types[owners] + destinations
        rows = np.column_stack([_edge_of(nodes)[origins, destinations], visits]).ravel()
        entries = np.ones(len(rows)), rows, 2 * (routes.starts + np.arange(len(routes) + 1))
        return sparse.csc_array(entries, (self.branches.matrix.shape[1], len(routes)))

    def for_pricing(self, duals: Floats) -> list[Duals]:
        """For each type."""
        on_nodes, on_rows, on_subsets = self._split(duals)
        on_edges, on_visits = np.split(
            self.flow_rows.matrix.T @ on_rows, [len(ends_of(self.nodes))]
        )
        charges = -on_edges[_edge_of(self.nodes)] - on_nodes - on_visits.reshape(-1, 1, self.nodes)
        charges[~self.open_arcs] = np.inf
        paying = on_subsets < 0
        return [Duals(own, self.subsets.take(paying), -on_subsets[paying]) for own in charges]

    def without_idle_cuts(self, duals: Floats) -> "Master":
        _, on_flows, on_subsets = self._split(duals)
        cuts = self.cuts.take(on_flows[len(self.branches.lower) :] != 0)
        return replace(self, cuts=cuts, subsets=self.subsets.take(on_subsets != 0))

    def with_dearest_subsets(self, duals: Floats, count: int) -> "Master":
        dearest = np.argsort(self._split(duals)[2], kind="stable")[:count]
        return replace(self, subsets=self.subsets.take(dearest))

    def within_open_arcs(self, columns: Columns) -> Flags:
        origins, destinations, owners = columns.routes.arcs()
        barred = ~self.open_arcs[columns.types[owners], origins, destinations]
        return np.bincount(owners, barred, len(columns.costs)) == 0

    def _split(self, duals: Floats) -> list[Floats]:
        return np.split(duals, [self.nodes, len(duals) - len(self.subsets.members)])


def route_counts(weights: Floats, nodes: int) -> sparse.csr_array:
    """Rows on flows, from rows of weights on each type's number of routes."""
    (rows, types), edges = np.nonzero(weights), len(ends_of(nodes))
    entries = weights[rows, types], (rows, edges + nodes * types)
    return sparse.csr_array(entries, (len(weights), edges + nodes * weights.shape[1]))


@cache
def ends_of(nodes: int) -> Ints:
    return np.ascontiguousarray(np.column_stack(np.triu_indices(nodes, 1)), dtype=np.int64)


@cache
def _edge_of(nodes: int) -> Ints:
    edges = np.zeros((nodes, nodes), int)
    edges[np.triu_indices(nodes, 1)] = np.arange(nodes * (nodes - 1) // 2)
    return edges + edges.T
