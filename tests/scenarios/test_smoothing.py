import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays

import spvrp
from scenarios.absences import tied_groups
from scenarios.arrays import ABSENT
from scenarios.smoothing import smoothed_scenarios


def smoothed(days, places=None):
    places = np.arange(days.shape[1]) if places is None else places
    distances = np.abs(places[:, None] - places).astype(float)
    return smoothed_scenarios(days, distances, np.arange(len(places)), np.random.default_rng(0))


def mean_correlation(scenarios, pairs):
    return np.corrcoef(scenarios.T)[pairs & ~np.eye(len(pairs), dtype=bool)].mean()


@given(
    arrays(
        float,
        st.tuples(st.integers(1, 9), st.integers(1, 5)),
        elements=st.sampled_from([0, 0, 1, 2, 7.5, 40, np.pi, np.nan]),
    )
)
def test_each_customer_keeps_its_mean_and_its_chance_of_wanting_nothing(days):
    days[0] = np.nan_to_num(days[0], nan=3)
    scenarios = smoothed(days)
    assert scenarios.min() >= 0
    assert scenarios.mean(axis=0) == pytest.approx(np.nanmean(days, axis=0), rel=5e-3)
    nothing = (days == 0).sum(axis=0) / np.isfinite(days).sum(axis=0)
    assert (scenarios == 0).mean(axis=0) == pytest.approx(nothing, abs=1e-3)


def test_spreads_that_differ_by_chance_are_evened_out_and_real_differences_stay():
    rng = np.random.default_rng(1)
    alike = rng.gamma(16, 50 / 16, (10, 80))
    assert smoothed(alike).std(axis=0).std() < 0.6 * alike.std(axis=0).std()
    unlike = rng.normal(100, np.repeat([5, 25], 40), (40, 80)).clip(1)
    spreads = smoothed(unlike).std(axis=0)
    assert spreads[:40].mean() < 8 and spreads[40:].mean() == pytest.approx(25, rel=0.1)


def test_the_spread_is_widened_for_the_error_in_the_mean():
    days = np.random.default_rng(2).normal(100, 10, (4, 1_500))
    assert smoothed(days).var(axis=0).mean() == pytest.approx(100 * (1 + 1 / 4), rel=0.06)


def test_a_factor_per_day_and_one_per_town_are_found_and_none_is_made_up():
    rng, towns = np.random.default_rng(3), np.repeat(np.arange(4), 10)
    places, same = 100 * towns + rng.uniform(0, 5, 40), towns[:, None] == towns
    own = rng.normal(100, 10, (150, 40))
    for shared, near, far in [
        (0, 0, 0),
        (rng.normal(0, 10, (150, 1)), 0.5, 0.5),
        (rng.normal(0, 10, (150, 4))[:, towns], 0.5, 0),
    ]:
        days = np.where(rng.random(own.shape) < 0.2, np.nan, own + shared)
        scenarios = smoothed(days, places)
        assert mean_correlation(scenarios, same) == pytest.approx(near, abs=0.07)
        assert mean_correlation(scenarios, ~same) == pytest.approx(far, abs=0.07)


def test_whole_drums_stay_whole_and_a_standing_order_stays_certain():
    days = 25.0 * np.random.default_rng(4).poisson(3, (20, 6))
    days[:, 0] = 75
    scenarios = smoothed(days)
    assert not (scenarios % 25).any() and set(scenarios[:, 0]) == {75}


@given(
    arrays(
        float,
        st.tuples(st.integers(1, 30), st.integers(1, 5)),
        elements=st.sampled_from([ABSENT, ABSENT, 0, 1, 2, 40, np.pi, np.nan]),
    )
)
def test_each_customer_keeps_its_presence_and_what_it_wants_when_present(days):
    days[0] = np.nan_to_num(days[0], nan=3, neginf=0)
    for past, drawn in zip(days.T, smoothed(days).T, strict=True):
        assert np.mean(drawn != ABSENT) == pytest.approx(np.mean(past != ABSENT), abs=5.1e-4)
        past, drawn = past[np.isfinite(past)], drawn[drawn != ABSENT]
        assert drawn.mean() == pytest.approx(past.mean(), rel=0.02)
        assert np.mean(drawn == 0) == pytest.approx(np.mean(past == 0), abs=1 / len(drawn))


def test_customers_who_shut_together_stay_so_wherever_they_are_and_no_tie_is_made_up():
    rng = np.random.default_rng(5)
    present = rng.random((65, 40)) < 0.6
    present[:, [13, 39]], present[:, 20] = present[:, [0]], ~present[:, 1]
    drawn = smoothed(np.where(present, rng.gamma(9, 5, present.shape), ABSENT)) != ABSENT
    assert (drawn[:, [13, 39]] == drawn[:, [0]]).all()
    assert np.mean(drawn[:, 20] != drawn[:, 1]) > 0.98
    assert np.abs(np.corrcoef(drawn[:, 2:13].T) - np.eye(11)).mean() < 0.04


def test_a_weak_factor_in_the_absences_is_kept():
    rng, everyone = np.random.default_rng(6), np.ones((60, 60), bool)
    present = rng.normal(0, 1, (60, 60)) + rng.normal(0, 0.4, (60, 1)) > -0.3
    drawn = smoothed(np.where(present, 5.0, ABSENT)) != ABSENT
    assert mean_correlation(present, everyone) > 0.06
    assert drawn.sum(axis=1).std() == pytest.approx(present.sum(axis=1).std(), rel=0.1)


def test_ties_run_through_others_and_one_common_day_is_no_tie():
    present = np.zeros((60, 300), bool)
    present[:20, 0] = present[:40, 250] = present[20:40, 299] = present[7, [5, 6]] = True
    groups = tied_groups(present)
    assert groups[0] == groups[250] == groups[299] and len(set(groups)) == 298


def test_evaluate_repeats_the_cost_of_solve_whatever_its_seed(cli, tmp_path):
    cli("generate", "demo", "--customers", 12, "-o", tmp_path)
    customers, plan = tmp_path / "customers.csv", tmp_path / "plan.json"
    reading = {"history": tmp_path / "history.csv", "history_model": "smoothed", "capacity": 500}
    instance = spvrp.read_instance(customers, **reading)
    result = spvrp.solve(instance, iterations=30, seed=7)
    assert len(instance.demands[0].days) == 1_000 and result.recourse_cost > 0 and result.held_out
    result.save(plan)
    instance.save(tmp_path / "saved.json")
    assert cli("evaluate", customers, plan, "--json").json["expected_cost"] == result.expected_cost
    again = spvrp.evaluate(spvrp.read_instance(tmp_path / "saved.json"), result.routes)
    assert again.expected_cost == result.expected_cost
