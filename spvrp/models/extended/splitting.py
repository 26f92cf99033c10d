"""Split a node's routes in two: on a pair of customers (Ryan and Foster, 1981), or on an arc.

Pairs settle who shares a route, and arcs the order. A split is judged by what it gained before.
Each further kind of route starts from a node of its own, so that arcs settle the types too.
"""

from typing import NamedTuple

import numpy as np

from columns.extended.cover import Cover
from scenarios.arrays import Flags, Floats

PAIR, ARC = 0, 1
LEAST_SHARE = 0.01  # so that a node whose LP has chosen a plan still splits on that plan's parts


class Split(NamedTuple):
    key: tuple[int, int, int]  # its kind and two nodes
    share: float  # of the routes that have the pair or the arc
    without: Flags  # the routes that remain on each side
    together: Flags


class History:
    """The gain in the bound per share moved, for each split and side."""

    def __init__(self, cover: Cover) -> None:
        nodes = cover.customers + 1 + cover.kinds.max()
        self._gains, self._trials = np.zeros((2, 2, nodes, nodes)), np.zeros((2, nodes, nodes))

    def learn(self, split: Split, without: float, together: float) -> None:
        moved = np.maximum([split.share, 1 - split.share], LEAST_SHARE)
        self._gains[:, *split.key] += np.maximum([without, together], 0) / moved
        self._trials[split.key] += 1

    def trials(self, split: Split) -> float:
        return self._trials[split.key]

    def best_splits(self, cover: Cover, shares: Floats, count: int) -> list[Split]:
        """The most promising first. Each leaves out some routes on both sides."""
        nodes, routes = self._trials.shape[1], cover.routes
        origins, destinations, owners = routes.arcs()
        origins[origins == 0] = np.where(cover.kinds, cover.customers + cover.kinds, 0)
        serves = np.zeros((len(routes), nodes), np.float32)
        serves[owners, destinations] = destinations > 0
        arcs = origins.astype(int) * nodes + destinations

        def totals(weights: Floats) -> Floats:
            by_arc = np.bincount(arcs, weights[owners], nodes * nodes).reshape(nodes, nodes)
            return np.array([np.triu((serves.T * weights.astype(np.float32)) @ serves, 1), by_arc])

        having, visits = totals(np.ones(len(routes))), serves.sum(axis=0)
        divides = (having > 0) & (having < np.maximum(visits, visits[:, None]))
        share = np.clip(totals(shares), 0, 1)
        usual = (self._gains.sum(axis=(1, 2, 3)) + 1e-9) / max(1, self._trials.sum())
        rates = (self._gains + 0.1 * usual.reshape(2, 1, 1, 1)) / (self._trials + 0.1)
        scores = rates[0] * rates[1] * (share + 1e-6) * (1 + LEAST_SHARE - share)
        keys = np.argwhere(divides)[np.argsort(-scores[divides], kind="stable")[:count]]

        splits = []
        for kind, one, other in keys.tolist():
            has = serves[:, one] * serves[:, other] > 0
            if kind == ARC:
                has = np.bincount(owners[arcs == one * nodes + other], minlength=len(routes)) > 0
            neither = serves[:, one] + serves[:, other] == 0
            key = kind, one, other
            splits.append(Split(key, float(share[key]), ~has, has | neither))
        return splits
