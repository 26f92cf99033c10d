"""Pricing in steps of rising effort, each of which bounds the next."""

import math
from typing import NamedTuple

import numpy as np

from columns.costing.limits import limits_recourse
from columns.pricing.best_first import Listing, Query, best_first
from columns.pricing.graph import Graph, graph_of
from columns.pricing.labelling import UNLIMITED, Labelling, LabellingTask, run_labelling
from columns.pricing.labels import Labels, empty_labels, routes_of, with_words
from columns.pricing.ng_memory import NgMemory, memory_of
from columns.pricing.subset_rows import SubsetRows
from columns.problem import Problem
from columns.routes import Routes
from scenarios.arrays import Flags, Floats

MOST_LABELS = 2_000_000  # in each direction
MOST_SUBSET_ROWS = 256
FIRST_MEMORY, LARGEST_MEMORY = 8, 20  # customers whose visit a customer remembers
WIDTHS = (3, 30, UNLIMITED)
ROUTES, FEW = 150, 15  # per call
THOROUGH_EVERY = 12  # calls; the quick ones in between give weak bounds


class Duals(NamedTuple):
    charges: Floats  # what they add to each arc's cost; infinite if the arc is barred
    subsets: SubsetRows
    penalties: Floats  # per subset row


class Priced(NamedTuple):
    routes: Routes
    costs: Floats
    deficit: float  # the reduced costs of a plan's routes add up to at least this
    proven: bool = True  # or else the deficit is only a guess


class Store(NamedTuple):
    """What the pricers of a fleet share."""

    starts: Labels
    endings: Labels
    remembered: Flags  # customer x where

    def forbid_cycles(self, routes: Routes, force: bool = False) -> bool:
        """Lengthen memories so that these routes' returns to a customer are banned."""
        before = self.remembered.sum()
        for route in routes.to_lists():
            for end, customer in enumerate(route):
                if (start := route.index(customer)) < end:
                    cycle = route[start:end]
                    if force or self.remembered[:, cycle].sum(axis=0).max() < LARGEST_MEMORY:
                        self.remembered[customer, cycle] = True
        return bool(self.remembered.sum() > before)

    def is_column(self, routes: Routes) -> Flags:
        """Whether each route keeps to the bans as they are now."""
        bans = SubsetRows(np.eye(len(self.remembered), dtype=bool), self.remembered)
        return bans.matrix(routes).sum(axis=0) == 0


def empty_store(problem: Problem, most_labels: int) -> Store:
    nodes, halt = len(problem.neighbours), np.zeros(1, bool)
    remembered = np.zeros((nodes, nodes), bool)
    remembered[problem.neighbours[:, :FIRST_MEMORY].T, np.arange(nodes)] = True
    words = math.ceil((nodes + MOST_SUBSET_ROWS) / 64)
    starts, endings = (empty_labels(most_labels, words, halt) for _ in range(2))
    return Store(starts, endings, remembered)


class Pricer:
    """If the graph's costs are exact and only the load is limited, its columns are ng-routes, which
    may come back to a customer that they have forgotten. Otherwise they are allowed routes."""

    def __init__(self, problem: Problem, most_routes: int, store: Store) -> None:
        self.problem, self.graph, self._most_routes = problem, graph_of(problem), most_routes
        self.elementary = not self.graph.exact or limits_recourse(problem)
        self._store, self._calls = store, 0

    def price(self, duals: Duals, tolerance: float, roughly: bool = False) -> Priced:
        """Routes of reduced cost below `-tolerance`. There may be more if labels ran out.

        `roughly` asks for ng-routes at the graph's costs even if those are too low.
        """
        self._calls += 1
        quick = self._calls % THOROUGH_EVERY and (roughly or not self.elementary)
        if quick and len((priced := self._price(duals, -tolerance, "nothing", True)).routes) > FEW:
            return priced
        return self._price(duals, -tolerance, "visits", roughly or not self.elementary)

    def _price(self, duals: Duals, threshold: float, kind: str, on_graph: bool) -> Priced:
        """`kind` is what the labelling that bounds the routes' ends remembers."""
        best = Priced(Routes.of([]), np.zeros(0), -math.inf)
        rough = self._label(True, duals, "nothing", None, threshold)
        endings = rough and self._with_most_memory(False, duals, kind, rough, threshold)
        if rough is None or endings is None:
            return best
        fitting = np.flatnonzero(self.graph.weights < len(endings.least))
        first_stops = endings.least[self.graph.weights[fitting], fitting]
        least = (self._arcs(duals)[0, fitting] + first_stops).min(initial=threshold)
        deficit = max(self._most_routes * least, self._deficit(duals, rough, threshold))
        if not on_graph:
            listing = self._best_first(duals, endings, threshold, ROUTES)
            deficit = max(deficit, self._most_routes * listing.least)
            return Priced(listing.routes, listing.costs, deficit)

        for width in WIDTHS[: 1 if kind == "nothing" else None]:
            starts = self._label(True, duals, "cuts", endings, threshold, width)
            if starts is None:
                break
            best = self._cheapest(duals, starts, threshold)
            if np.diff(starts.spans).max() < width:  # so nothing was left out
                return best._replace(deficit=max(deficit, self._deficit(duals, starts, threshold)))
            if len(best.routes) > FEW:
                break
        return best._replace(deficit=deficit)

    def useful_arcs(self, duals: Duals, gap: float) -> Flags:
        """Those on some route of reduced cost below `gap`, and perhaps more."""
        graph, arcs = self.graph, self._arcs(duals)
        starts, endings = self._both_ways(duals, gap)
        if starts is None or endings is None:
            return np.isfinite(arcs)
        cells, least = len(graph.trips), np.full(arcs.shape, np.inf)
        so_far = starts.least.copy()
        so_far[0, 0] = 0
        least[:, 0] = so_far.min(axis=0)
        for node, weight in enumerate(np.minimum(graph.weights[1:], cells), 1):
            reloads = graph.empties[: cells - weight] * graph.premiums[:, node]
            totals = so_far[: cells - weight] + reloads + endings.least[weight:, [node]]
            least[:, node] = totals.min(axis=0, initial=np.inf)
        return least + arcs < gap

    def list_routes(self, duals: Duals, gap: float, most: int) -> Listing | None:
        """The allowed routes of reduced cost below `gap`, as far as the listing reaches."""
        _, endings = self._both_ways(duals, gap)
        return endings and self._best_first(duals, endings, gap, most)

    def _both_ways(self, duals: Duals, gap: float) -> tuple[Labelling | None, Labelling | None]:
        starts = self._label(True, duals, "nothing", None, gap)
        endings = starts and self._with_most_memory(False, duals, "visits", starts, gap)
        starts = endings and (self._label(True, duals, "cuts", endings, gap) or starts)
        return starts, starts and self._with_most_memory(False, duals, "cuts", starts, gap)

    def _with_most_memory(
        self,
        forward: bool,
        duals: Duals,
        kind: str,
        other_way: Labelling,
        gap: float,
        graph: Graph | None = None,
    ) -> Labelling | None:
        """With less to remember if the labels run out."""
        for simpler in _KINDS[_KINDS.index(kind) :]:
            if found := self._label(forward, duals, simpler, other_way, gap, graph=graph):
                return found
        return None

    def _label(
        self,
        forward: bool,
        duals: Duals,
        kind: str,
        other_way: Labelling | None,
        threshold: float,
        width: int = UNLIMITED,
        graph: Graph | None = None,
    ) -> Labelling | None:
        memory, graph = self._memory(duals, kind), graph or self.graph
        beyond = other_way.least if other_way else np.full(self.graph.trips.shape, -np.inf)
        width = 1 if kind == "nothing" else width
        arcs, twice = graph.travel + duals.charges, bool(other_way and other_way.has_cuts)
        task = LabellingTask(forward, arcs, memory, beyond, threshold, width, twice)
        labels = fitted(self._store.starts if forward else self._store.endings, memory)
        found = run_labelling(graph, task, labels)
        return found and found._replace(has_cuts=kind == "cuts")

    def _best_first(self, duals: Duals, endings: Labelling, threshold: float, most: int) -> Listing:
        memory = self._memory(duals, "cuts").forgetting_nothing()
        query = Query(duals.charges, memory, endings, threshold)
        return best_first(self.problem, self.graph, query, fitted(self._store.starts, memory), most)

    def _memory(self, duals: Duals, kind: str) -> NgMemory:
        """Each kind has the same layout: a bit per node, then one per cut."""
        nodes = len(self._store.remembered)
        members = np.vstack([np.eye(nodes, dtype=bool), duals.subsets.members])
        members[{"cuts": len(members), "visits": nodes, "nothing": 0}[kind] :] = False
        remembered_at = np.vstack([self._store.remembered, duals.subsets.remembered_at])
        return memory_of(
            members, remembered_at, np.concatenate([np.full(nodes, np.inf), duals.penalties])
        )

    def _arcs(self, duals: Duals) -> Floats:
        return self.graph.travel + duals.charges

    def _deficit(self, duals: Duals, starts: Labelling, threshold: float) -> float:
        """A plan has so many routes at most, and their weights add up to that of all customers."""
        by_weight = (starts.least + self._arcs(duals)[:, 0]).min(axis=1)[1:]
        per_cell = (by_weight / np.arange(1, len(by_weight) + 1)).min(initial=0)
        spread = per_cell * self.graph.weights.sum() + self._most_routes * threshold
        return max(self._most_routes * by_weight.min(initial=threshold), spread)

    def _cheapest(self, duals: Duals, starts: Labelling, threshold: float) -> Priced:
        graph, closed = self.graph, (starts.least + self._arcs(duals)[:, 0]).ravel()
        vertices = np.flatnonzero(closed < threshold)
        vertices = vertices[np.argsort(closed[vertices], kind="stable")[:ROUTES]]
        routes = routes_of(starts.labels, starts.spans[..., 0].ravel()[vertices])
        origins, stops, firsts = routes.origins(), routes.stops, routes.starts[:-1]
        running = np.cumsum(graph.weights[stops])
        cells = running - np.repeat((running - graph.weights[stops])[firsts], routes.sizes)
        reloads = (
            graph.empties[cells - graph.weights[stops], origins] * graph.premiums[origins, stops]
        )
        arrivals = graph.travel[origins, stops] + reloads + graph.trips[cells, stops]
        home = graph.travel[stops[routes.starts[1:] - 1], 0]
        return Priced(routes, np.add.reduceat(arrivals, firsts) + home, -math.inf)


_KINDS = ("cuts", "visits", "nothing")  # what labels remember


def fitted(labels: Labels, memory: NgMemory) -> Labels:
    return with_words(labels, memory.members.shape[1])
