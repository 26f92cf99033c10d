import numpy as np
import pytest
from scipy.stats import poisson

from columns.demand.by_mean import poisson_crossings


@pytest.mark.parametrize("capacity", [0.5, 1, 7, 100, 1_001, 250_000])
def test_the_table_of_crossings_has_scipys_chances(capacity):
    near = (capacity + np.linspace(-9, 9, 41) * capacity**0.5).clip(0)
    means = np.sort([*np.linspace(0, 3 * capacity, 50), *near])
    levels = capacity * np.arange(1, 200)[:, None]
    expected = (
        poisson.sf(levels, means).sum(0),
        poisson.pmf(levels, means).sum(0),
        poisson.sf(capacity, means),
    )
    np.testing.assert_allclose(
        poisson_crossings(means, capacity).T, expected, rtol=1e-7, atol=1e-17
    )
