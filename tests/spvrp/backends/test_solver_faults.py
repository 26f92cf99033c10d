"""Licences, failures and interrupts of the solvers."""

import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from importlib import import_module

import gurobipy
import numpy as np
import pytest
from scipy import sparse

import spvrp
from spvrp.backends import Backend, Program, scip
from spvrp.backends.interface import Reply, SolverError
from spvrp.models.extended import model as extended
from spvrp.runtime.budget import Budget
from spvrp.runtime.interrupts import catching_interrupts
from spvrp.runtime.session import solver_session
from tests.reference import best_cost, random_instance

METHODS = ["pool", "ant-colony", "l-shaped", "branch-and-price", "local-branching"]


def fail(monkeypatch, name, when):
    """Make a solver fail on the attempts that `when(careful)` picks."""
    module = import_module(f"spvrp.backends.{name}")

    def failing(real):
        def attempt(*arguments):
            if when(arguments[-1]):
                raise SolverError("unresolved numerical troubles")
            return real(*arguments)

        return attempt

    for function in ("solve_mip", "open_lp"):
        monkeypatch.setattr(module, function, failing(getattr(module, function)))


@pytest.mark.parametrize("method", ["pool", "l-shaped", "branch-and-price"])
def test_a_failed_model_is_solved_again_with_careful_settings(monkeypatch, backend, method):
    instance = random_instance(0, 5)
    fail(monkeypatch, backend, lambda careful: not careful)
    result = spvrp.solve(instance, method=method, backend=backend, cold_start=True)
    assert (result.status, result.expected_cost) == ("optimal", pytest.approx(best_cost(instance)))


def test_auto_gives_scip_what_gurobi_fails_on(monkeypatch):
    fail(monkeypatch, "gurobi", lambda careful: True)
    result = spvrp.solve(random_instance(0, 5), method="l-shaped", cold_start=True)
    assert (result.status, result.backend) == ("optimal", "scip")


@pytest.mark.parametrize("method", METHODS)
def test_a_solver_that_always_fails_costs_only_the_bound(monkeypatch, alarms, backend, method):
    fail(monkeypatch, backend, lambda careful: True)
    options = {"method": method, "backend": backend, "cold_start": True, "iterations": 50}
    result = spvrp.solve(random_instance(0, 5), **options)
    assert (result.status, result.lower_bound, result.violations) == ("feasible", None, [])
    assert "unresolved numerical troubles" in alarms.pop()


def test_a_warning_about_the_licence_does_not_hide_a_failure(monkeypatch, alarms):
    fail(monkeypatch, "scip", lambda careful: True)
    solver = Backend("scip")
    solver.warn_once("The licence refuses a model of this size.")
    for _ in range(2):
        solver.solve_mip(market_split(), Budget())
    assert "unresolved numerical troubles" in alarms.pop()


def test_only_a_careful_attempt_may_call_a_model_infeasible(monkeypatch):
    real = scip.solve_mip
    monkeypatch.setattr(scip, "solve_mip", lambda *a: real(*a) if a[-1] else Reply(bound=np.inf))
    assert spvrp.solve(random_instance(0, 5), backend="scip").status == "optimal"


@pytest.fixture
def environments(monkeypatch):
    """The Gurobi environments that get started."""
    started, real = [], gurobipy.Env

    def start(**options):
        started.append(real(**options))
        return started[-1]

    monkeypatch.setattr(gurobipy, "Env", start)
    return started


def test_a_run_takes_a_licence_per_thread_and_not_per_model(environments, monkeypatch):
    spvrp.solve(random_instance(0, 12), backend="gurobi", method="l-shaped", iterations=9_000)
    assert len(environments) == 1
    with pytest.raises(gurobipy.GurobiError):  # it was given back
        gurobipy.Model(env=environments.pop())

    monkeypatch.setattr(extended, "WHOLE_MODEL", 0)  # the tree's models
    instance = random_instance(0, 5, recourse="extended")
    spvrp.bounds(instance, backend="gurobi", replications=4, iterations=20, workers=1)
    assert len(environments) == 1


def test_a_refused_licence_is_asked_for_once_in_a_run(monkeypatch):
    asked = []

    def refuse(**options):
        asked.append(options)
        raise gurobipy.GurobiError(10009, "No token is free")

    monkeypatch.setattr(gurobipy, "Env", refuse)
    result = spvrp.solve(random_instance(0, 12), method="branch-and-price", iterations=500)
    assert (result.backend, len(asked)) == ("scip", 1)


def market_split():
    """A small MIP that no solver finishes (Cornuéjols and Dawande, 1999)."""
    weights = np.random.default_rng(0).integers(0, 100, (9, 80))
    matrix = sparse.csc_array(np.hstack([weights, np.eye(9), -np.eye(9)]))
    is_item, halves = np.arange(98) < 80, 1.0 * (weights.sum(axis=1) // 2)
    return Program(1.0 * ~is_item, matrix, halves, halves, np.where(is_item, 1, np.inf), is_item)


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("in_thread", [False, True])
def test_ctrl_c_stops_a_solver_before_its_deadline(backend, in_thread):
    budget, solver = Budget().within(120), Backend(backend)
    with catching_interrupts(budget.interrupt), solver_session(), ThreadPoolExecutor(1) as thread:
        threading.Timer(0.5, os.kill, (os.getpid(), signal.SIGINT)).start()
        if in_thread:
            answer = thread.submit(solver.solve_mip, market_split(), budget).result()
        else:
            answer = solver.solve_mip(market_split(), budget)
    assert budget.interrupt.is_set() and answer.bound < answer.objective
    assert not Budget(budget.deadline).over


def test_scips_lp_goes_by_the_wall_clock_and_heeds_an_interrupt_between_slices(monkeypatch):
    class Impatient(threading.Event):
        looks = 0

        def is_set(self):
            self.looks += 1
            return self.looks > 4

    rng, size = np.random.default_rng(0), 300
    matrix = sparse.csc_array(rng.random((size, size)) * (rng.random((size, size)) < 0.1))
    ones, unbounded = np.ones(size), np.full(size, np.inf)
    program = Program(ones, matrix, ones, unbounded, unbounded, np.zeros(size, bool))
    monkeypatch.setattr(scip, "_SLICE_WORK", 0)
    lp = scip.open_lp(program, False)
    assert lp._lp.getIntParam(scip.SCIP_LPPARAM.TIMING) == 2
    assert lp.solve(Budget(interrupt=Impatient())).values is None
    with Backend("gurobi").open_lp(program) as other:
        assert lp.solve(Budget()).objective == pytest.approx(other.solve(Budget()).objective)


@pytest.mark.skipif(sys.platform == "win32", reason="SCIP's call for that cannot be found there")
def test_an_interrupt_stops_scip_within_a_mips_first_lp():
    rng, ones = np.random.default_rng(0), np.ones(2_500)
    matrix = sparse.random_array((2_500, 2_500), density=0.02, format="csc", random_state=rng)
    program, budget = Program(ones, matrix, ones, np.inf * ones, ones, ones > 0), Budget()
    threading.Timer(2, budget.interrupt.set).start()
    assert Backend("scip").solve_mip(program, budget).bound <= 0  # that LP takes over half a minute
