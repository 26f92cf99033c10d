"""Independent distributions, fitted to past days."""

import numpy as np

from scenarios.arrays import Floats
from scenarios.distributions import Discrete, Distribution, Normal, Poisson

WIDEST_NORMAL = 0.43  # the coefficient of variation at which 1% of draws are negative


def fit_demands(days: Floats) -> tuple[list[Distribution], str]:
    """One family for all columns, which keeps costs quick, and its name. NaN is skipped."""
    counts = np.isfinite(days).sum(axis=0)
    means = np.nanmean(days, axis=0)
    squares = np.nansum((days - means) ** 2, axis=0)
    if not np.nansum(days % 1) and _has_poisson_spread(means, squares, counts - 1):
        return [Poisson(mean) for mean in means.tolist()], "a Poisson distribution"
    sds = np.sqrt(squares / np.maximum(1, counts - 1))
    if np.all(sds <= WIDEST_NORMAL * means):
        return list(map(Normal, means.tolist(), sds.tolist())), "a normal distribution"
    return [_observed(column[np.isfinite(column)]) for column in days.T], "its own past quantities"


def _has_poisson_spread(means: Floats, squares: Floats, degrees: Floats) -> bool:
    """The dispersion test: squares over the mean are chi-squared, for each customer and in all."""
    used = (means > 0) & (degrees > 0)
    excess, variance = squares[used] / means[used] - degrees[used], 2 * degrees[used]
    overall = excess.sum() ** 2 < 3**2 * variance.sum()
    return bool(overall and np.all(excess**2 < 5**2 * variance))


def _observed(values: Floats) -> Discrete:
    distinct, counts = np.unique(values, return_counts=True)
    return Discrete(distinct.tolist(), (counts / len(values)).tolist())
