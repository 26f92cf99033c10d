"""Many scenarios from a few past days, without those days' accidents.

Each customer keeps its mean and its chance of wanting nothing. What it wants otherwise is a gamma
variable, whose spread is shrunk towards the other customers'. A Gaussian copula ties the customers
together, by a factor per day and one that fades with distance.

Absences have a copula of their own, and each customer keeps its share of them.
"""

from functools import cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.special import gammaincinv, ndtri

from scenarios.absences import tied_groups
from scenarios.arrays import ABSENT, Flags, Floats, Ints
from scenarios.grid import common_unit

SCENARIOS = 1_000
STEADY_AFTER = 5  # equal quantities, after which a customer is taken always to want that much
ANCHORS = 300  # places at which the local factor is drawn, and whose correlations are fitted
REACHES = (0.03, 0.06, 0.12, 0.25, 0.5)  # of the local factor, as shares of the median distance
MOST_SHARED = 0.98  # of the copula's variance

_LEVELS = (np.arange(SCENARIOS) + 0.5) / SCENARIOS


class _Factors(NamedTuple):
    daily: float  # shares of the copula's variance
    local: float
    reach: float


def smoothed_scenarios(
    days: Floats, distances: Floats, nodes: Ints, rng: np.random.Generator
) -> Floats:
    """Scenario x customer, from day x customer. NaN is unknown; `nodes` index the distances."""
    present = days != ABSENT
    quantities = np.where(present, days, np.nan)
    ascending = _quantiles(quantities, np.full(len(nodes), SCENARIOS))
    levels = _levels(quantities, ascending, distances, nodes, rng)
    if not present.all():
        drawn = _presences(present, distances, nodes, rng)
        ascending, levels = (
            _quantiles(quantities, drawn.sum(axis=0)),
            np.where(drawn, levels, -np.inf),
        )
    return _in_order_of(levels, ascending)


def _presences(present: Flags, distances: Floats, nodes: Ints, rng: np.random.Generator) -> Flags:
    """Scenario x customer. No factor fits schools that shut together all over the map, so
    customers who are tied repeat one past day, which the copula picks by how many came."""
    groups = tied_groups(present)
    turnouts = np.zeros((len(present), groups.max() + 1))
    np.add.at(turnouts.T, groups, present.T)
    spread = (_LEVELS * len(present)).astype(int)  # each day about equally often
    days = np.argsort(turnouts + rng.random(turnouts.shape), axis=0)[spread]
    places = nodes[np.unique(groups, return_index=True)[1]]
    levels = _levels(turnouts, np.take_along_axis(turnouts, days, 0), distances, places, rng)
    drawn = np.take_along_axis(present, _in_order_of(levels, days)[:, groups], 0)
    # Mend what the rounding of days to scenarios did to each share, in the same ones for a group.
    visits = np.rint(SCENARIOS * present.mean(axis=0)).clip(1)
    ranks = (drawn + rng.random(levels.shape)[:, groups]).argsort(axis=0).argsort(axis=0)
    return ranks >= SCENARIOS - visits


def _in_order_of(levels: Floats, ascending: NDArray[Any]) -> NDArray[Any]:
    values = np.empty_like(ascending)
    np.put_along_axis(values, levels.argsort(axis=0), ascending, axis=0)
    return values


def _levels(
    days: Floats, ascending: Floats, distances: Floats, nodes: Ints, rng: np.random.Generator
) -> Floats:
    """Draws of the copula that fits the days, given each column's values in all scenarios."""
    anchors = np.sort(rng.permutation(len(nodes))[:ANCHORS])
    apart = np.minimum(
        distances[np.ix_(nodes, nodes[anchors])], distances[np.ix_(nodes[anchors], nodes)].T
    )
    factors = _fit_factors(days[:, anchors], ascending[:, anchors], apart[anchors])
    noise = _uncorrelated(rng, 1 + len(anchors) + len(nodes))
    daily, local, own = np.split(noise, [1, 1 + len(anchors)], axis=1)
    return (
        factors.daily**0.5 * daily
        + factors.local**0.5 * local @ _loadings(apart, factors.reach).T
        + (1 - factors.daily - factors.local) ** 0.5 * own
    )


def _quantiles(days: Floats, visits: Ints) -> Floats:
    """Each customer's demand in all scenarios, ascending. It is absent from all but `visits`."""
    known, wanted = np.isfinite(days).sum(axis=0), (days > 0).sum(axis=0)
    totals = np.nansum(days, axis=0)
    sizes = totals / np.maximum(1, wanted)
    squares = np.where(days > 0, (days - sizes) ** 2, 0).sum(axis=0)
    steady = (squares <= 1e-18 * sizes**2) & (wanted >= STEADY_AFTER)
    variances, degrees = np.zeros(len(sizes)), wanted.astype(float) - 1
    if (varying := ~steady & (wanted > 0)).any():
        variances[varying] = _shrunk(sizes[varying], squares[varying], degrees[varying])
    # The mean is only an estimate, so a new day lies farther from it than from the true one.
    variances += (variances > 0) * (variances + (1 - wanted / known) * sizes**2) / wanted.clip(1)

    unit = common_unit(days[days > 0])
    quantiles = np.where(np.arange(SCENARIOS)[:, None] < SCENARIOS - visits, ABSENT, 0.0)
    for customer in np.flatnonzero(wanted):
        count = max(1, round(visits[customer] * wanted[customer] / known[customer]))
        mean = totals[customer] / known[customer] * visits[customer] / count
        quantiles[-count:, customer] = (
            _orders(count, mean, variances[customer], unit)
            if variances[customer]
            else round(sizes[customer], 9)
        )
    return quantiles


def _shrunk(means: Floats, squares: Floats, degrees: Floats) -> Floats:
    """Empirical Bayes: each variance moves towards a power of the mean that fits all customers,
    the more so the less they differ by more than chance would have them."""
    if not squares.any():
        return squares
    own, logs = squares / np.maximum(1, degrees), np.log(means) - np.log(means).mean()
    seen = squares > 0
    x, y = (v - np.average(v, weights=degrees[seen]) for v in (logs[seen], np.log(own[seen])))
    # With few or alike customers the power stays near 2, a common coefficient of variation.
    power = np.clip((degrees[seen] @ (x * y) + 2 * 10) / (degrees[seen] @ x**2 + 10), 0, 2)
    usual = np.exp(power * logs)
    usual *= np.average(own / usual, weights=degrees)
    ratios = own / usual
    chance = 2 / np.maximum(degrees, 1e-9) + 6 * usual / means**2 / (degrees + 1)  # a gamma's
    excess = np.average((ratios - 1) ** 2 - chance, weights=degrees)
    between = max(0.0, excess / (1 + np.average(chance, weights=degrees)))
    trust = between / (between + (1 + between) * chance)
    return usual * (1 + trust * (ratios - 1))


def _orders(count: int, mean: float, variance: float, unit: float) -> Floats:
    """Equally likely quantities above 0, which are multiples of `unit` unless that is 0."""
    above = max(mean - unit, 1e-9 * mean)
    variance = max(variance - unit**2 / 6, variance / 10)  # rounding adds the rest
    shape = _gamma(int(np.clip(round(30 * np.log(above**2 / variance)), -120, 420)))
    values = np.interp((np.arange(count) + 0.5) / count, _LEVELS, shape)
    values *= above / values.mean()
    if not unit:
        return values
    # Each rounding error is carried on to the next value, which keeps the mean.
    units = np.diff(np.rint(np.cumsum(values / unit)), prepend=0)
    return np.sort(units + 1) / (1 / unit) if unit < 1 else np.sort(units + 1) * unit


@cache
def _gamma(step: int) -> Floats:
    """Quantiles are slow to compute, so shapes come in steps of a thirtieth of their logarithm."""
    return gammaincinv(np.exp(step / 30), _LEVELS)


def _fit_factors(days: Floats, quantiles: Floats, apart: Floats) -> _Factors:
    """Least squares on the customers' correlations, with shares that are not negative."""
    known, residuals = np.isfinite(days), _standardised(days)
    shared_days = known.T.astype(float) @ known
    # To first order, two demands correlate as their levels do, times each one's own factor here.
    fidelity = ndtri(_LEVELS) @ _standardised(quantiles) / SCENARIOS * residuals.any(axis=0)
    pairs = np.triu((shared_days > 2) & (np.outer(fidelity, fidelity) > 0), 1)
    if not pairs.any():
        return _Factors(0.0, 0.0, 1.0)
    weights = shared_days[pairs] ** 0.5
    observed = (residuals.T @ residuals)[pairs] / weights
    daily = np.outer(fidelity, fidelity)[pairs] * weights
    fits = [(float(observed @ observed), _Factors(0.0, 0.0, 1.0))]
    for reach in np.multiply(REACHES, np.median(apart[pairs]) or 1.0):
        loadings = _loadings(apart, reach)
        terms = np.column_stack([daily, daily * (loadings @ loadings.T)[pairs]])
        for used in ([1, 0], [0, 1], [1, 1]):
            shares = np.linalg.lstsq(terms * used, observed)[0].clip(0) * used
            shares *= MOST_SHARED / max(MOST_SHARED, shares.sum())
            error = float(((observed - terms @ shares) ** 2).sum())
            fits.append((error, _Factors(shares[0], shares[1], reach)))
    return min(fits)[1]


def _standardised(values: Floats) -> Floats:
    """Each column with mean 0 and variance 1; 0 where it is unknown or never varies."""
    means, spreads = np.nanmean(values, axis=0), np.nanstd(values, axis=0)
    return np.nan_to_num((values - means) / np.where(spreads > 1e-9 * means, spreads, np.inf))


def _loadings(apart: Floats, reach: float) -> Floats:
    """Each place's weights on the anchors. Unlike a formula for the covariance, these are valid
    on any table of distances."""
    weights = np.exp((apart.min(axis=1, keepdims=True) - apart) / reach)
    return weights / np.linalg.norm(weights, axis=1, keepdims=True)


def _uncorrelated(rng: np.random.Generator, count: int) -> Floats:
    """Normal columns. While there is room they are made orthogonal, since a plan would otherwise
    fit their chance correlations."""
    noise = rng.standard_normal((SCENARIOS, count))
    if count > 0.8 * SCENARIOS:
        return noise
    noise -= noise.mean(axis=0)
    return np.linalg.solve(np.linalg.cholesky(noise.T @ noise / SCENARIOS), noise.T).T
