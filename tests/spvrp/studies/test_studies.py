import json
import threading
from dataclasses import replace

import numpy as np
import pytest

import spvrp
from spvrp.generators.registry import FAMILIES
from spvrp.studies import lower_bound
from tests import dispatching
from tests.reference import all_plans, best_cost, outcomes, random_instance


def true_optimum(instance):
    if instance.rules.recourse != "extended":
        return best_cost(instance)
    days = list(outcomes(instance.demands, range(1, len(instance.ids) + 1)))
    return min(
        sum(chance * dispatching.day_cost(instance, plan, day) for day, chance in days)
        for plan in all_plans(instance)
    )


@pytest.mark.parametrize(
    ("recourse", "sampling"), [("extended", "latin-hypercube"), ("detour", "random")]
)
@pytest.mark.slow
def test_the_bounds_enclose_the_true_optimum_at_the_stated_rate(recourse, sampling):
    instance = random_instance(3, 4, recourse=recourse, capacity=7)
    optimum, options = true_optimum(instance), {"scenarios": 7, "replications": 4, "iterations": 20}
    runs = [spvrp.bounds(instance, seed=seed, sampling=sampling, **options) for seed in range(40)]
    # Missing 5% of the time, more than 4 misses in 40 would have a chance below 5%.
    assert sum(not run.lower.ci95[0] <= optimum <= run.upper.ci95[1] for run in runs) <= 4
    assert 0.95 * optimum < np.mean([run.lower.mean for run in runs]) < 1.01 * optimum
    assert {run.bound_scope for run in runs} == {"sample"}


def test_a_bound_over_generated_routes_says_so():
    answer = spvrp.bounds(random_instance(0, 25, capacity=30), replications=2, iterations=500)
    assert answer.bound_scope == "pool" and "holds only for" in str(answer)


def numbers(answer):
    return {**answer.to_dict(), "seconds": 0}


def test_a_broken_off_run_resumes_to_the_same_numbers(tmp_path, monkeypatch):
    instance, path = random_instance(0, 7), tmp_path / "run.json"
    options = {"replications": 6, "iterations": 50, "workers": 1}
    whole, ran, replicate = spvrp.bounds(instance, **options), [], lower_bound.replicate

    def fail_once(experiment, task, budget):
        ran.append(task[0])
        if ran == [0, 1, 2, 3]:
            raise MemoryError
        return replicate(experiment, task, budget)

    monkeypatch.setattr(lower_bound, "replicate", fail_once)
    with pytest.raises(MemoryError):
        spvrp.bounds(instance, checkpoint=path, **options)
    assert numbers(spvrp.bounds(instance, checkpoint=path, **options)) == numbers(whole)
    assert ran == [0, 1, 2, 3, 3, 4, 5]
    with pytest.raises(spvrp.InputError, match="another instance or other options"):
        spvrp.bounds(instance, checkpoint=path, seed=1, **options)


def test_a_cluster_gives_the_local_numbers_even_when_it_loses_a_worker(tmp_path):
    distributed, psutil = pytest.importorskip("distributed"), pytest.importorskip("psutil")
    instance, path = random_instance(0, 6, recourse="extended"), tmp_path / "run.json"
    options = {"scenarios": 10, "replications": 12, "iterations": 50}
    local = spvrp.bounds(instance, **options)
    settings = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    }
    with distributed.LocalCluster(n_workers=2, threads_per_worker=1, **settings) as cluster:
        address = cluster.scheduler_address
        assert numbers(spvrp.bounds(instance, scheduler=address, **options)) == numbers(local)
        there = spvrp.solve(instance, searches=3, iterations=50, scheduler=address)
        assert there.routes == spvrp.solve(instance, searches=3, iterations=50).routes

        finished, parts_at_loss = threading.Event(), []

        def end_a_worker():
            while not finished.wait(0.005):
                if path.exists() and len(parts := json.loads(path.read_text())["parts"]) > 2:
                    psutil.Process(cluster.workers[0].pid).kill()
                    parts_at_loss.append(len(parts))
                    return

        ender = threading.Thread(target=end_a_worker)
        ender.start()
        try:
            answer = spvrp.bounds(instance, scheduler=address, checkpoint=path, **options)
        finally:
            finished.set()
            ender.join()
    assert parts_at_loss[0] < 12
    assert numbers(answer) == numbers(local)
    with pytest.raises(spvrp.InputError, match="no Dask scheduler answers"):
        spvrp.simulate(instance, local, scheduler=address)


def test_compared_plans_meet_the_same_scenarios(tmp_path):
    instance = spvrp.generate("novoa-2", customers=12, capacity=18)
    alone = [[customer] for customer in instance.ids]
    answer = spvrp.compare(instance, plans={"alone": alone, "=again": alone}, iterations=3_000)
    differences = answer.differences.set_index(["plan", "baseline"])
    assert differences.loc[("=again", "alone"), "difference_high"] == 0
    assert differences.loc[("SP-ER", "SP-TR"), "difference_high"] < 0
    means = answer.costs.set_index("plan")["mean"]
    assert means["alone"] == pytest.approx(2 * instance.distances[0].sum())
    saving = answer.value_of_stochastic_solution["saving"].item()
    assert saving == pytest.approx(means["mean-value"] - means["SP-ER"])
    for name in ("c.csv", "c.xlsx", "c.png", "c.json"):
        answer.save(tmp_path / name)
    assert "'=again" in (tmp_path / "c.csv").read_text() and "SP-ER against SP-TR" in str(answer)


def test_a_comparison_names_the_solver_that_made_its_plans(backend):
    instance = random_instance(0, 4, recourse="detour")
    answer = spvrp.compare(instance, scenarios=2, iterations=9, backend=backend)
    assert answer.backend == answer.to_dict()["backend"] == backend
    assert f"The plans were made with {backend}." in str(answer)
    without = replace(answer, backend=None)
    assert without.to_dict()["backend"] is None and "made with" not in str(without)


@pytest.mark.parametrize("family", FAMILIES)
def test_generated_instances_follow_their_seed_and_survive_saving(family, tmp_path):
    instance = spvrp.generate(family, seed=3, customers=12)
    assert np.array_equal(
        instance.distances, spvrp.generate(family, seed=3, customers=12).distances
    )
    assert not np.array_equal(instance.distances, spvrp.generate(family, customers=12).distances)
    instance.save(tmp_path / "i.json")
    read = spvrp.read_instance(tmp_path / "i.json")
    for field in ("ids", "demands", "rules", "name", "names", "geographic", "depot"):
        assert getattr(read, field) == getattr(instance, field)
    assert np.array_equal(read.distances, instance.distances)
    assert (read.history is None) == (family != "demo")
    assert not spvrp.solve(read, iterations=200).violations


def test_replications_that_proved_nothing_are_run_again(tmp_path):
    instance, options = (
        random_instance(0, 6),
        {"replications": 2, "checkpoint": tmp_path / "run.json"},
    )
    assert spvrp.bounds(instance, time_limit=1e-6, **options).replication_bounds == [0, 0]
    assert min(spvrp.bounds(instance, iterations=9, **options).replication_bounds) > 0
