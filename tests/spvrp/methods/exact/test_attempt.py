"""The default method's attempt at a proof."""

import subprocess
import sys
import threading
from dataclasses import replace
from pathlib import Path

import numba
import pytest

import spvrp
from columns.routes import Routes
from scenarios.jit.cache import KernelCache
from spvrp.backends import LicenceError
from spvrp.methods import registry
from spvrp.methods.exact import attempt
from spvrp.methods.exact.branch_and_price import prove_by_pricing
from spvrp.methods.exact.shared import Proof
from spvrp.methods.heuristic.pool import solve_by_pool
from spvrp.methods.job import allowed_plan
from spvrp.methods.planning import Request
from spvrp.models.exchange import Exchange
from spvrp.models.pricing import branch_and_price
from spvrp.runtime.budget import Budget, make_budget
from tests.operations import random_operation
from tests.reference import random_instance

TWELVE = random_instance(0, 12, "poisson")


@pytest.fixture(autouse=True)
def patient(monkeypatch):
    monkeypatch.setattr(attempt, "HURRIED", 0)
    monkeypatch.setattr(registry, "LEAST_PROOF_SECONDS", 0)


@pytest.fixture
def no_attempt(monkeypatch):
    monkeypatch.setattr(attempt, "_try", lambda *_: pytest.fail("a proof was tried"))


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    ("instance", "method"),
    [
        (TWELVE, "branch-and-price"),
        (TWELVE.with_options(recourse="restocking"), "branch-and-price"),
        (random_operation(0, 12, ["types", "depots"], "poisson"), "branch-and-price"),
        (random_instance(0, 16, "poisson", capacity=80), "l-shaped"),
    ],
    ids=["plain", "restocking", "fleet", "long"],
)
def test_the_default_proves_and_does_not_wait_for_its_limit(instance, method, workers):
    result = spvrp.solve(instance, time_limit=10**6, workers=workers)
    assert (result.status, result.method, result.interrupted) == ("optimal", "pool", False)
    assert result.statistics["proof"]["method"] == method
    cold = spvrp.solve(instance, method=method, cold_start=True)
    assert result.expected_cost == pytest.approx(cold.expected_cost)


@pytest.mark.parametrize(
    "options",
    [
        {"no_prove": True, "time_limit": 0.3},
        {"iterations": 200, "time_limit": 60},
        {"time_limit": 0.1},
        {"searches": 2, "time_limit": 0.3},
    ],
    ids=str,
)
def test_no_proof_is_tried(no_attempt, options):
    result = spvrp.solve(TWELVE, **options)
    assert result.status == "feasible" and "proof" not in result.statistics


def test_the_command_takes_no_prove(no_attempt, cli, tmp_path):
    TWELVE.save(path := tmp_path / "twelve.json")
    assert cli("solve", path, "--no-prove", "--time-limit", 0.3, "--json").json["routes"]
    assert "--no-prove contradicts --prove" in cli("solve", path, "--no-prove", "--prove").err


def test_short_of_a_proof_the_search_goes_on_and_the_bound_is_kept(monkeypatch):
    monkeypatch.setattr(attempt, "prove_by_pricing", lambda job, start, _: Proof(start, 500.0, {}))
    runs = []
    monkeypatch.setattr(
        attempt, "solve_by_pool", lambda job: runs.append(job) or solve_by_pool(job)
    )
    result = spvrp.solve(TWELVE, time_limit=1, workers=2)
    assert (result.status, result.lower_bound, result.bound_scope) == ("feasible", 500, "global")
    assert [job.workers for job in runs] == [2] and len(runs[0].exchange.pool)
    assert "Not proven optimal; no plan costs less than 500.00." in str(result)
    tight = replace(result, lower_bound=result.expected_cost / 1.02)
    assert "Proven within 2.00% of the best possible" in str(tight)


def test_the_proof_reads_no_option_that_is_said_to_have_no_effect(monkeypatch, caplog):
    jobs = []
    monkeypatch.setattr(attempt, "_try", lambda job, *_: jobs.append(job))
    spvrp.solve(TWELVE, time_limit=0.6, cuts="paper", cold_start=True)
    assert "no effect" in caplog.text
    assert [(job.settings.cuts, job.settings.cold_start) for job in jobs] == [("all", False)]


def test_a_model_beyond_the_licence_costs_only_the_proof(monkeypatch, caplog):
    def refuse(*_):
        raise LicenceError("Too large.")

    monkeypatch.setattr(attempt, "prove_by_pricing", refuse)
    assert spvrp.solve(TWELVE, time_limit=0.6).status == "feasible"
    assert "Too large. The attempt at a proof was given up." in caplog.text


def test_an_interrupt_during_the_proof_returns_the_plan_and_ends_the_search(monkeypatch):
    def interrupt(job, start, pool):
        job.budget.interrupt.set()
        return prove_by_pricing(job, start, pool)

    monkeypatch.setattr(attempt, "prove_by_pricing", interrupt)
    threads = threading.active_count()
    result = spvrp.solve(TWELVE, time_limit=10**6, workers=2)
    assert result.interrupted and result.status == "feasible" and not result.violations
    assert threading.active_count() == threads


def test_the_search_takes_the_proofs_plan_and_routes():
    best = Routes.of(spvrp.solve(TWELVE, prove=True).routes)
    lone = Routes.of([customer] for customer in TWELVE.ids)
    exchange = Exchange(proof_plan=best, proof_routes=[lone])
    job = replace(Request(TWELVE).job(Budget(iterations=1)), exchange=exchange)
    job.budget.recall.set()
    found = solve_by_pool(job).routes
    assert allowed_plan(job, found).cost == pytest.approx(allowed_plan(job, best).cost)
    assert (
        len(exchange.pool.find(lone)) == 12 and exchange.search_plan.to_lists() == found.to_lists()
    )


def test_the_proof_takes_the_searchs_plan_and_shows_its_routes(monkeypatch):
    instance = random_instance(0, 15, "poisson", capacity=17)
    exchange = Exchange(search_plan=Routes.of([customer] for customer in instance.ids))
    job = replace(Request(instance).job(Budget(iterations=1)), exchange=exchange)
    monkeypatch.setattr(branch_and_price, "LONGEST_LIST", 0)
    monkeypatch.setattr(branch_and_price, "PATIENCE", 0)
    assert prove_by_pricing(replace(job, exchange=None), None, None).best is None
    assert len(prove_by_pricing(job, None, None).best.routes) == 15
    assert exchange.proof_plan and len(exchange.proof_routes[0])


def test_only_a_long_run_waits_for_the_proof_to_compile(monkeypatch, caplog):
    class Empty:
        def load_overload(self, *_):
            return None

    monkeypatch.setattr(attempt, "HURRIED", 3)
    context = numba.core.registry.cpu_target.target_context
    monkeypatch.setattr(
        attempt, "rehearse", lambda _: KernelCache(Empty()).load_overload((), context)
    )
    caplog.set_level("INFO", "spvrp")
    assert attempt.ready_method(Request(TWELVE).job(make_budget(60, None, 0)))
    assert "not compiled yet" not in caplog.text
    assert attempt.ready_method(Request(TWELVE).job(make_budget(2.9, None, 0))) is None
    assert "not compiled yet" in caplog.text


def test_a_rehearsal_leaves_nothing_for_the_proof_to_compile():
    script = """
import spvrp
from columns.cuts import capacity, separator
from columns.pricing import best_first, cost_to_go, endings, labelling, subset_rows
from spvrp.methods.exact.rehearsal import rehearse
from tests.operations import random_operation
from tests.reference import random_instance

def loaded():
    modules = capacity, separator, best_first, cost_to_go, endings, labelling, subset_rows
    kernels = [k for m in modules for k in vars(m).values() if hasattr(k, "dispatcher")]
    return [len(k.dispatcher.signatures) for k in kernels if k.py_func.__name__ in NAMES]

NAMES = "_separate", "_bound_all", "_search", "_label", "_cost", "_count"
for part in ("branch-and-price", "restocking", "l-shaped"):
    rehearse(part)
assert loaded() == [1] * 8, loaded()
for recourse in ("detour", "restocking"):
    fleet = random_operation(0, 10, ["types", "depots"], "poisson", recourse=recourse)
    spvrp.solve(fleet, prove=True)
    spvrp.solve(random_instance(0, 10, "table", recourse=recourse), method="l-shaped")
assert loaded() == [1] * 8, loaded()
"""
    subprocess.run([sys.executable, "-c", script], cwd=Path(spvrp.__file__).parents[1], check=True)
