"""Whether past days differ by weekday or over time, by more than chance and by enough to matter."""

import numpy as np

from scenarios.arrays import Floats, Ints

LEAST_DAYS = 8
LEAST_EFFECT = 0.1  # of the mean
CHANCE = 0.005  # of reporting a pattern where there is none
OWN_WEEKDAYS = 0.5  # of the customers' variance; above it they have days of their own


def weekday_levels(days: Floats, weekdays: Ints) -> dict[int, float]:
    """Each weekday's total over the mean total; nothing without a clear pattern."""
    present, groups = np.unique(weekdays, return_inverse=True)
    if len(days) < max(LEAST_DAYS, 2 * len(present)) or len(present) < 2:
        return {}
    relative, dummies = _relative(days), np.eye(len(present))[groups]
    totals, counts = relative.sum(axis=1), dummies.sum(axis=0)
    levels = dummies.T @ totals / counts
    within, overall = _unexplained(totals, dummies), _unexplained(totals, np.ones((len(days), 1)))
    by_total = np.ptp(levels) > LEAST_EFFECT and _is_clear(
        overall, within, len(present) - 1, len(days) - len(present)
    )
    # Rounds on different weekdays can have equal totals, and differ only in who is served.
    shares = relative - np.outer(totals, relative.mean(axis=0))
    own_variance = _unexplained(shares, dummies) / (len(days) - len(present))
    by_customer = days.shape[1] >= 5 and (
        own_variance < (1 - OWN_WEEKDAYS) * shares.var(axis=0, ddof=1).sum() - LEAST_EFFECT**4
    )
    return (
        dict(zip(present.tolist(), levels.tolist(), strict=True)) if by_total or by_customer else {}
    )


def trend(days: Floats, ordinals: Ints, weekdays: Ints) -> float:
    """The total's change from the first day to the last, over its mean; 0 without a clear one."""
    if len(days) < LEAST_DAYS:
        return 0.0
    totals, time = _relative(days).sum(axis=1), (ordinals - ordinals.min()) / np.ptp(ordinals)
    groups = np.unique(weekdays, return_inverse=True)[1] * (len(days) >= 21)
    dummies = np.eye(groups.max() + 1)[groups]
    terms = np.column_stack([time, dummies])
    change = float(np.linalg.lstsq(terms, totals)[0][0])
    clear = abs(change) > LEAST_EFFECT and _is_clear(
        _unexplained(totals, dummies), _unexplained(totals, terms), 1, len(days) - terms.shape[1]
    )
    return change if clear else 0.0


def _relative(days: Floats) -> Floats:
    """As shares of the mean total, with each customer's mean where demand is unknown."""
    means = np.nanmean(days, axis=0)
    return np.where(np.isnan(days), means, days) / (means.sum() or 1)


def _unexplained(values: Floats, terms: Floats) -> float:
    return float(((values - terms @ np.linalg.lstsq(terms, values)[0]) ** 2).sum())


def _is_clear(without: float, with_it: float, terms: int, degrees: int) -> bool:
    """The F-test, on the sums of squares that a model leaves without some terms and with them."""
    from scipy.special import fdtrc

    ratio = (without - with_it) / terms / max(with_it / degrees, 1e-18)
    return bool(fdtrc(terms, degrees, max(0.0, ratio)) < CHANCE)
