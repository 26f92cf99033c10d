"""Customers who may be absent, and whom a route then skips.

A problem with absences also has an operation. Its nodes' means, variances and service times are
those over all days. Joint scenarios may hold `ABSENT`, and all other absences are independent.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

from scenarios.arrays import ABSENT, Floats, Records
from scenarios.jit.compiled import Function, either, inline

FAINT = 1e-18  # the chance that a whole run of customers is absent, below which it never is


class Waves(NamedTuple):
    """For the search: each demand's characteristic function, at the harmonics of each capacity."""

    capacities: Records  # with the number of harmonics; none if the search does without
    demands: Floats  # capacity x node x (real, imaginary) x harmonic
    weights: Floats  # capacity x (two rows each: the load used, and being empty) x harmonic
    exact: bool


class Presence(NamedTuple):
    nodes: Records
    waves: Waves
    exact: bool  # no trip's normal demands need more harmonics than there is room for


def by_presence(certain: Function, occasional: Callable[..., Any], hot: bool = True) -> Function:
    """A compiled function whose first argument is a problem or a search's solution. Only the
    body that suits it is compiled, so a problem without absences pays nothing for the other."""
    return either(certain, occasional, "presence", hot)


@inline
def chance_in(problem: Any, customer: int, scenario: int) -> float:
    """Of being present, given a joint scenario."""
    is_absent = problem.demand.scenarios[customer, scenario] == ABSENT
    return 0.0 if is_absent else problem.presence.nodes[customer].own_chance
