"""`--method tour-annealing`: the simulated annealing of Bianchi et al., on either schedule."""

import math

from columns.tours.or_opt import Trials, try_moves
from spvrp.methods.tours.toolkit import Toolkit, tour_method
from spvrp.runtime.budget import Budget

STARTS, START_SHARE = 100, 0.1
FIRST_HEAT, COOLING, STALE_LEVELS = 0.05, 0.98, 20  # the paper's; heat in a start's mean cost
HOT, COLD, SLACK = 0.2, 0.02, 1.0  # in typical legs


@tour_method("cost-to-go")
def annealing(kit: Toolkit) -> None:
    """An iteration is one move."""
    if kit.schedule == "paper":
        _reheat(kit)
    else:
        _cool_in_time(kit)


def _cost_starts(kit: Toolkit, budget: Budget) -> list[float]:
    return [kit.cost(kit.start()) for index in range(STARTS) if not (index and budget.over)]


def _cool_in_time(kit: Toolkit) -> None:
    """Strings move backwards too, or what a hot move undid could not be put back."""
    _cost_starts(kit, kit.budget.share(START_SHARE))
    kit.cost(kit.best)
    leg = kit.problem.typical_leg
    for left, progress in kit.budget.share(1).batches():
        heat, kit.done = leg * HOT * (COLD / HOT) ** progress, kit.done + left
        while left:
            trials = Trials(kit.by_length, True, SLACK * leg, kit.best_cost)
            left = try_moves(kit.problem, kit.tour, trials, heat, left, kit.random)
            kit.note()


def _reheat(kit: Toolkit) -> None:
    """Each temperature lasts for as many moves as there are customers."""
    sample = _cost_starts(kit, kit.budget)
    heat = first_heat = FIRST_HEAT * sum(sample) / len(sample)
    record, record_at, trials = kit.cost(kit.best), 0, Trials(kit.by_length)
    for iteration in kit.iterations():
        try_moves(kit.problem, kit.tour, trials, heat, 1, kit.random)
        if kit.note() < record:
            record, record_at = kit.note(), iteration
        if iteration % kit.customers == 0:
            heat *= COOLING
        if iteration - record_at >= STALE_LEVELS * kit.customers:
            heat, record, record_at = heat + first_heat, math.inf, iteration
