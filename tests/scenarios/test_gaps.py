import numpy as np
import pytest

from scenarios.arrays import ABSENT
from scenarios.gaps import with_gaps_filled


def log(shared):
    rng = np.random.default_rng(0)
    days = 50 + shared * rng.normal(size=(300, 1)) + 5 * rng.normal(size=(300, 12))
    return days, np.where(rng.random(days.shape) < 0.6, days, ABSENT)


def mean_correlation(days):
    return np.corrcoef(days.T)[np.triu_indices(days.shape[1], 1)].mean()


@pytest.mark.parametrize("shared", [0, 4, 10])
def test_filling_neither_loses_a_correlation_nor_makes_one_up(shared):
    days, seen = log(shared)
    filled = with_gaps_filled(seen)
    assert mean_correlation(filled) == pytest.approx(mean_correlation(days), abs=0.04)
    assert (filled == seen)[seen != ABSENT].all()


def test_each_customer_keeps_the_demands_of_its_own_days():
    seen = log(4)[1][:40]
    for before, after in zip(seen.T, with_gaps_filled(seen, 2000).T, strict=True):
        values, counts = np.unique(after, return_counts=True)
        assert values.tolist() == sorted(before[before != ABSENT])
        assert counts.max() - counts.min() <= 1 < 2000 // 40 <= counts.min()


def test_a_customer_who_was_never_present_gets_nothing_and_disturbs_nobody():
    days = np.array([[ABSENT, 3, 1], [ABSENT, ABSENT, 2]])
    assert with_gaps_filled(days).tolist() == [[0, 3, 1], [0, 3, 2]]
