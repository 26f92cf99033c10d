"""What the paper's methods share: starts, the local searches, the cost and the stopping rule."""

import math
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from functools import cached_property

import numpy as np

from columns.costing.cost import turn_and_cost
from columns.demand.arrays import COARSE_GRID
from columns.demand.loads import load_grid
from columns.problem import Problem, customer_count
from columns.routes import Routes
from columns.tours.building import farthest_insertion
from columns.tours.or_opt import LONGEST, descend
from columns.tours.three_opt import Cycle, empty_cycle, shorten
from columns.tours.tour import cost_tour, empty_tour
from scenarios.arrays import Stops
from scenarios.jit.randomness import random_state
from spvrp.methods.exhaustive import solve_exhaustively
from spvrp.methods.job import Job, Outcome

TOO_FEW_TO_MOVE = 4  # customers
OR_OPT_WORK, THREE_OPT_MOVES = 1_000, 500  # between two looks at the clock; work is moves x stops


class Toolkit:
    """One thread's. It remembers the cheapest tour that it was asked to cost."""

    def __init__(self, job: Job, problem: Problem, worker: int, estimate: str) -> None:
        self.problem, self.budget, self._job = problem, job.budget, job
        self.customers = customer_count(problem)
        self.by_length = (job.settings.move_estimate or estimate) == "length"
        self.schedule = job.settings.schedule
        self.rng = np.random.default_rng(job.seed_for("tour", worker))
        self.random = random_state(job.seed_for("moves", worker))
        self.tour = empty_tour(problem)  # the one costed last
        self.best, self.best_cost, self.done = self.tour.stops, math.inf, 0
        self._given = [] if job.start is None else [closed(job.start)]

    def iterations(self, share: float = 1.0) -> Iterator[int]:
        """The stopping rule."""
        budget = self.budget.share(share)
        while not budget.over and self.done < (budget.iterations or math.inf):
            self.done += 1
            yield self.done

    def start(self) -> Stops:
        """The given plan the first time, and otherwise by randomised farthest insertion."""
        first = int(self.rng.integers(self.customers)) + 1
        return (
            self._given.pop() if self._given else farthest_insertion(self.problem.distance, first)
        )

    def starts(self, count: int) -> list[Stops]:
        """Fewer if time runs out."""
        return [self.start() for index in range(count) if not (index and self.budget.over)]

    def cost(self, stops: Stops) -> float:
        self.tour.stops[:] = stops
        cost_tour(self.problem, self.tour)
        return self.note()

    def note(self) -> float:
        """The cost of `tour`, whose cost-to-go must be up to date."""
        cost = float(self.tour.to_go[0, 0])
        if cost < self.best_cost:
            self.best, self.best_cost = self.tour.stops.copy(), cost
            self._job.progress.found(cost)
        return cost

    def length(self, stops: Stops) -> float:
        return float(self.problem.distance[stops[:-1], stops[1:]].sum())

    def or_opt(self, stops: Stops) -> tuple[float, Stops]:
        """Estimates can go round in circles, so each size gets at most a move per customer."""
        self.cost(stops)
        moves = self.customers if self.by_length else max(1, OR_OPT_WORK // self.customers)
        for size in range(LONGEST, 0, -1):
            for _ in range(0, self.customers, moves):
                arguments = self.problem, self.tour, size, self.by_length, moves, self.random
                if self.budget.over or not descend(*arguments):
                    break
        return self.cost(self.tour.stops), self.tour.stops.copy()

    def shortened(self, stops: Stops) -> Stops:
        stops = stops.copy()
        while shorten(self._cycle, stops, THREE_OPT_MOVES) and not self.budget.over:
            pass
        return stops

    def three_opt(self, stops: Stops) -> tuple[float, Stops]:
        return self.better_way(self.shortened(stops))

    def better_way(self, stops: Stops) -> tuple[float, Stops]:
        ways = [(self.cost(way), way) for way in (stops, stops[::-1].copy())]
        return min(ways, key=lambda way: way[0])

    @cached_property
    def _cycle(self) -> Cycle:
        return empty_cycle(self.problem)


def tour_method(
    estimate: str = "length",
) -> Callable[[Callable[[Toolkit], None]], Callable[[Job], Outcome]]:
    """Run a search on every worker. `estimate` is the one with which it did best in the paper."""

    def wrap(search: Callable[[Toolkit], None]) -> Callable[[Job], Outcome]:
        def method(job: Job) -> Outcome:
            if customer_count(job.problem) <= TOO_FEW_TO_MOVE and (tiny := solve_exhaustively(job)):
                return tiny
            problem = with_loads(job)
            kits = [Toolkit(job, problem, worker, estimate) for worker in range(job.workers)]
            if customer_count(problem) == 1:
                kits[0].cost(kits[0].start())
            else:
                with ThreadPoolExecutor(job.workers) as threads:
                    list(threads.map(search, kits))
            best = min(kits, key=lambda kit: kit.best_cost).best
            return outcome_of(job, best, sum(kit.done for kit in kits))

        return method

    return wrap


def with_loads(job: Job) -> Problem:
    loads = load_grid(job.instance.demands, job.problem.vehicle.capacity, COARSE_GRID)
    return job.problem._replace(loads=loads)


def closed(routes: Routes) -> Stops:
    """The routes one after another, from the depot to the depot."""
    return np.pad(routes.stops, 1)


def outcome_of(job: Job, stops: Stops, iterations: int) -> Outcome:
    routes = Routes.of_tour(stops[1:])
    turn_and_cost(job.problem, routes)
    return Outcome(routes, statistics={"iterations": iterations})
