"""Joint days as they might have been, had their absent customers been present."""

import math

import numpy as np

from scenarios.arrays import ABSENT, Floats


def with_gaps_filled(days: Floats, least: int = 1) -> Floats:
    """Day x customer. A gap takes the customer's demand of a day that was as busy for the others.

    So busy days stay busy. Each day of presence fills equally many gaps, give or take one; the days
    are repeated until there are `least`, which makes that one count for little. A customer who was
    never present gets 0.
    """
    present = days != ABSENT
    if present.all():
        return days
    known = np.ma.masked_array(np.where(present, days, 0), ~present)
    scores = ((known - known.mean(axis=0)) / known.std(axis=0)).filled(0)
    totals, counts = scores.sum(axis=1), present.sum(axis=1)
    copies, rng = math.ceil(least / len(days)), np.random.default_rng(0)
    filled = known.filled(0).repeat(copies, axis=0)
    for customer in np.flatnonzero(present.any(axis=0) & ~present.all(axis=0)):
        there = present[:, customer]
        busy = (totals - scores[:, customer]) / np.maximum(1, counts - there)
        order = np.lexsort((rng.random(len(days)), busy.round(9)))  # ties must not pair customers
        rows = copies * order[:, None] + np.arange(copies)
        donors, gaps = rows[there[order]].ravel(), rows[~there[order]].ravel()
        ranks = ((np.arange(len(gaps)) + 0.5) * len(donors) / len(gaps)).astype(int)
        filled[gaps, customer] = filled[donors[ranks], customer]
    return filled
