"""The search's own figures of a route that skips the absent."""

import numpy as np
import pytest

from columns.costing.cost import evaluate_as_written
from spvrp.evaluation.translation import problem_of
from tests import absences, operations
from tests.columns.search.test_search import annealer

FIGURES = "load", "variance", "service", "rescue", "nearest", "prize", "least_excess", "peak"


def slots_of(search):
    slots = search.state.solution.slots[: search.state.solution.fleet.most]
    return slots[slots["size"] > 0]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("features", [(), ("types", "depots", "barred"), ("drops", "end_empty")])
def test_figures_kept_up_insertion_by_insertion_equal_fresh_ones(seed, features):
    instance = absences.with_absences(operations.random_operation(seed, 30, features), seed)
    grown, fresh = annealer(instance, seed), annealer(instance)
    grown.run(20, 1.0)
    fresh.restart(grown.current())
    exact = evaluate_as_written(problem_of(instance), grown.current())
    ours, theirs = slots_of(grown), slots_of(fresh)
    same = np.flatnonzero(ours["size"] == theirs["size"][: len(ours)])  # none came back from a drop
    assert len(same)
    for name in FIGURES:
        assert ours[name][same] == pytest.approx(theirs[name][same]), name
    if not features:
        assert ours["travel"] == pytest.approx([route.travel for route in exact], rel=0.01)
