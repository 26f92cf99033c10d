import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

import spvrp
from scenarios.fitting import fit_demands
from scenarios.sampling import latin_hypercube
from scenarios.statistics import Tails, Tally, estimate_mean


def test_a_tally_in_batches_agrees_with_numpy_on_the_whole():
    values, tally = np.random.default_rng(0).gamma(3, 100, 20_000), Tally()
    for batch in np.array_split(values, 7):
        tally.add(batch)
    assert (tally.mean, tally.sd) == pytest.approx((values.mean(), values.std(ddof=1)))
    assert tally.percentile(0.9) == pytest.approx(np.sort(values)[17_999], rel=2e-5)
    assert tally.tail_mean(0.05) == pytest.approx(np.sort(values)[-1_000:].mean(), rel=2e-5)


@pytest.mark.parametrize("count", [2, 16, 5_000])
def test_the_interval_is_students(count):
    values = np.random.default_rng(count).normal(size=count)
    expected = stats.t.interval(0.95, count - 1, values.mean(), stats.sem(values))
    assert estimate_mean(values).ci95 == pytest.approx(expected, abs=1e-6)


def test_a_latin_hypercube_has_each_value_in_its_exact_share():
    days = latin_hypercube([spvrp.Uniform(1, 5), spvrp.Joint([7, 8])], 60, np.random.default_rng(0))
    assert np.bincount(days[:, 1].astype(int)).tolist() == [0, 12, 12, 12, 12, 12]
    assert days[:, 2].mean() == 7.5


def test_the_fitted_family_follows_the_data():
    rng = np.random.default_rng(0)
    samples = {
        spvrp.Poisson: rng.poisson(4, (80, 9)) * 1.0,
        spvrp.Normal: rng.normal(100, 25, (80, 9)).round(),
        spvrp.Discrete: rng.choice([0.0, 40.0], (80, 9)),
    }
    for family, days in samples.items():
        days[3, 2] = np.nan
        demands, _ = fit_demands(days)
        assert {type(demand) for demand in demands} == {family}
        assert [d.moments[0] for d in demands] == pytest.approx(np.nanmean(days, axis=0))


@given(st.integers(1, 700), st.integers(1, 300), st.integers(0, 500))
def test_tails_give_the_quantiles_of_all_rows(count, batch, unused):
    rows = np.random.default_rng(count).integers(0, 400, (count, 3)).astype(float)
    tails = Tails(3, count + unused, 0.05)
    for first in range(0, count, batch):
        tails.add(rows[first : first + batch])
    ranks = [-(-count * percent // 100) - 1 for percent in (5, 95)]
    assert np.array_equal(tails.quantiles(), np.sort(rows, axis=0)[ranks])
