"""`--method tour-*`: the methods of Bianchi et al., sections 3 and 6, with their parameters."""

import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from columns.tours.building import ant_walk, double_bridge, recombine_edges
from columns.tours.or_opt import tabu_move
from scenarios.arrays import Stops
from spvrp.methods.tours.toolkit import Toolkit, tour_method

LocalSearch: TypeAlias = Callable[[Stops], tuple[float, Stops]]

ANTS, FIRST_TRAIL, WEAR, EVAPORATION, DEPOSIT, FIRST_UPDATES = 5, 0.5, 0.3, 0.1, 1e7, 100
POPULATION, TOURNAMENT, MUTATION_CHANCE = 10, 3, 0.5
CUSTOMERS_PER_SLACK = 10  # the paper's epsilon is n / 10
CYCLE_SHARE = 0.9  # of the budget; the rest tries the places to enter


@tour_method()
def restart(kit: Toolkit) -> None:
    kit.cost(kit.start())
    for _ in kit.iterations():
        kit.or_opt(kit.start())


@tour_method("cost-to-go")
def tabu(kit: Toolkit) -> None:
    kit.cost(kit.start())
    resting = np.zeros(kit.customers + 1, np.int64)
    for _ in kit.iterations():
        tabu_move(kit.problem, kit.tour, kit.by_length, resting, kit.best_cost, kit.random)
        kit.note()


@tour_method()
def iterated(kit: Toolkit) -> None:
    kit.or_opt(kit.start())
    for _ in kit.iterations():
        kit.or_opt(_perturbed(kit))


def _perturbed(kit: Toolkit) -> Stops:
    """The first of n random 2-opt neighbours that is nearly as good as the best, or their best."""
    origin, enough = kit.best, kit.best_cost + kit.customers / CUSTOMERS_PER_SLACK
    least, chosen = math.inf, origin
    for first, last in np.sort(kit.rng.integers(1, len(origin) - 1, (kit.customers, 2))).tolist():
        trial = np.concatenate([origin[:first], origin[last : first - 1 : -1], origin[last + 1 :]])
        if first < last and (cost := kit.cost(trial)) < least:
            least, chosen = cost, trial
        if least < enough or kit.budget.over:
            break
    return chosen


@tour_method()
def ant_colony(kit: Toolkit) -> None:
    """An iteration is one ant."""
    trails = np.full((kit.customers + 1, kit.customers + 1), FIRST_TRAIL)

    def approach(stops: Stops, level: float, rate: float) -> None:
        trails[stops[:-1], stops[1:]] += rate * (level - trails[stops[:-1], stops[1:]])

    for stops in kit.starts(ANTS):
        kit.or_opt(stops)
    approach(kit.best, DEPOSIT / (kit.best_cost or 1), 1 - (1 - EVAPORATION) ** FIRST_UPDATES)
    for ant in kit.iterations():
        stops = ant_walk(trails, kit.random)
        approach(stops, FIRST_TRAIL, WEAR)
        kit.or_opt(stops)
        if ant % ANTS == 0:
            approach(kit.best, DEPOSIT / (kit.best_cost or 1), EVAPORATION)


@tour_method()
def evolution(kit: Toolkit) -> None:
    _evolve(kit, kit.or_opt)


@tour_method()
def evolution_with_three_opt(kit: Toolkit) -> None:
    _evolve(kit, kit.three_opt)


def _evolve(kit: Toolkit, improve: LocalSearch) -> None:
    population = [improve(stops) for stops in kit.starts(POPULATION)]
    for _ in kit.iterations():
        population.sort(key=lambda member: member[0])
        one, other = kit.rng.integers(len(population), size=(2, TOURNAMENT)).min(axis=1)
        child = recombine_edges(population[one][1], population[other][1], kit.random)
        if kit.rng.random() < MUTATION_CHANCE:
            at = kit.rng.integers(1, kit.customers)
            child[[at, at + 1]] = child[[at + 1, at]]
        population[-1] = improve(child)


@tour_method()
def iterated_with_three_opt(kit: Toolkit) -> None:
    kit.three_opt(kit.start())
    for _ in kit.iterations():
        kit.three_opt(double_bridge(kit.best, kit.rng))


@tour_method()
def travelling_salesman(kit: Toolkit) -> None:
    kit.cost(_shortest(kit, 1.0))


@tour_method()
def cyclic(kit: Toolkit) -> None:
    """Bertsimas's heuristic: enter the shortest tour's cycle of customers at the best place."""
    customers = _shortest(kit, CYCLE_SHARE)[1:-1]
    for entry in range(len(customers)):
        kit.better_way(np.pad(np.roll(customers, -entry), 1))
        if kit.budget.over:
            break


def _shortest(kit: Toolkit, share: float) -> Stops:
    best = kit.shortened(kit.start())
    for _ in kit.iterations(share):
        best = min(kit.shortened(double_bridge(best, kit.rng)), best, key=kit.length)
    return best
