"""SP-ER with continuous recourse, decomposed by scenario. Its bound holds for whole recourse too.

The master chooses routes x, and has one variable per scenario for its stage two. The duals u of
its LP at any x give the cut "stage two >= u @ linking @ x". Every master's value is a valid
bound, so the work can stop at any time.
"""

import math
from contextlib import ExitStack
from dataclasses import replace

import numpy as np
from scipy import sparse

from scenarios.arrays import Floats, Ints
from spvrp.backends import Backend, Program, Rows
from spvrp.models.core import Cores
from spvrp.models.extended.scenario_block import ScenarioBlock
from spvrp.models.partition import FIRST_CORE, NODES, SMALL_MODEL
from spvrp.runtime.budget import Budget

ROOT_GAP = 1e-4
MOST_ROUNDS = 200
STEP = 0.3  # from the centre towards the master's answer; cuts at its corners are weak


class Benders:
    def __init__(
        self,
        routes: Program,
        blocks: list[ScenarioBlock],
        weights: Floats,
        backend: Backend,
        budget: Budget,
    ) -> None:
        self.blocks, self.weights, self.backend, self.budget = blocks, weights, backend, budget
        self.route_costs, scenarios = routes.costs, len(blocks)
        self.master = Program(
            np.concatenate([routes.costs, weights]),
            sparse.hstack([routes.matrix, sparse.csc_array((len(routes.lower), scenarios))], "csc"),
            routes.lower,
            routes.upper,
            np.concatenate([routes.most, np.full(scenarios, np.inf)]),
            np.concatenate([routes.integer, np.zeros(scenarios, bool)]),
        )
        self.plans: list[Ints] = []
        self.best = math.inf

    def solve(self, start: Ints | None) -> tuple[list[Ints], float]:
        """Ever better plans, and the bound."""
        with ExitStack() as stack:
            self.lps = [
                stack.enter_context(self.backend.open_lp(block.program.relaxed()))
                for block in self.blocks
            ]
            try:
                self.bound = -math.inf
                self._branch(*self._solve_root(start))
            except TimeoutError:
                pass
        return self.plans, self.bound

    def _solve_root(self, start: Ints | None) -> tuple[Rows, Floats]:
        """The cuts that matter at the LP's optimum, and the reduced costs there."""
        count = len(self.route_costs)
        centre = np.full(count, 1 / (self.master.matrix[1:].sum(axis=1).mean()))
        cuts = self._cuts_at(centre)[0]
        if start is not None:
            chosen = np.bincount(start, minlength=count).astype(float)
            centre = STEP * centre + (1 - STEP) * chosen
            cuts = Rows.stacked([cuts, self._cuts_at(centre)[0], self._try_plan(chosen)])
        for _ in range(MOST_ROUNDS // 5):
            program = self.master.with_rows(cuts).relaxed()
            with self.backend.open_lp(program) as lp:
                for _ in range(5):  # then drop the slack cuts, which are dense
                    answer = lp.solve(self.budget)
                    if answer.values is None or answer.duals is None:
                        self.bound = max(self.bound, answer.bound)
                        raise TimeoutError
                    self.bound = max(self.bound, answer.objective)
                    values, duals, solved = answer.values, answer.duals, cuts
                    centre += STEP * (answer.values[:count] - centre)
                    new, value = self._cuts_at(centre)
                    new = new.take(new.slack(answer.values) < -1e-7 * abs(value))
                    lp.add_rows(new)
                    cuts = Rows.stacked([cuts, new])
            reduced = self.master.costs - duals @ self.master.with_rows(solved).matrix
            slack = cuts.slack(values)
            cuts = cuts.take(np.sort(np.argsort(slack, kind="stable")[: 6 * len(self.blocks)]))
            if abs(value - self.bound) <= ROOT_GAP * abs(value):
                break
        return cuts, reduced

    def _branch(self, cuts: Rows, reduced: Floats) -> None:
        count = len(self.route_costs)
        cores, size = Cores(self.bound, reduced[:count]), SMALL_MODEL - len(self.blocks)
        core = np.sort(cores.useful(self.best)[: max(FIRST_CORE, size)])
        columns = np.concatenate([core, count + np.arange(len(self.blocks))])

        def separate(values: Floats, integral: bool) -> Rows | None:
            point = np.zeros(len(self.master.costs))
            point[columns] = values
            rows = self._try_plan(np.round(point[:count]))
            rows = rows.take(rows.slack(point) < -1e-5 * (1 + np.abs(point[count:])))
            return rows._replace(matrix=rows.matrix[:, columns]) if len(rows.lower) else None

        answer = self.backend.solve_mip(
            self.master.with_rows(cuts).with_columns(columns),
            self.budget,
            cutoff=self.best,
            separator=separate,
            cut_nodes=0,
            nodes=NODES if self.budget.repeatable else None,
        )
        self.bound = cores.bound(core, answer.bound)

    def _try_plan(self, chosen: Floats) -> Rows:
        # Past the deadline too: a callback that gives up loses the solver's bound.
        cuts, value = self._cuts_at(chosen, replace(self.budget, deadline=math.inf))
        if value < self.best:
            self.best = value
            self.plans.append(np.flatnonzero(chosen))
        return cuts

    def _cuts_at(self, chosen: Floats, budget: Budget | None = None) -> tuple[Rows, float]:
        """One cut per scenario, and the master's true objective at this point."""
        slopes, values = np.zeros((len(self.blocks), len(chosen))), np.zeros(len(self.blocks))
        for scenario, (block, lp) in enumerate(zip(self.blocks, self.lps, strict=True)):
            if len(block.program.costs):
                lp.set_sides(*block.sides(np.maximum(chosen, 0)))
                answer = lp.solve(budget or self.budget)
                if answer.duals is None:
                    raise TimeoutError
                slopes[scenario] = answer.duals @ block.linking
                values[scenario] = answer.objective
        scenarios = len(self.blocks)
        matrix = sparse.hstack([sparse.csr_array(-slopes), sparse.eye_array(scenarios)], "csr")
        cuts = Rows(matrix, np.zeros(scenarios), np.full(scenarios, np.inf))
        return cuts, float(self.route_costs @ chosen + self.weights @ values)
