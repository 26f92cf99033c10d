"""Summaries of many sampled costs, in memory that does not grow with their number."""

import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from scenarios.arrays import Floats

PRECISION = 1e-5  # costs this close, relative to their size, share a bin


class Estimate(NamedTuple):
    """A mean, and its 95% confidence interval."""

    mean: float
    ci95: tuple[float, float]


def estimate_mean(values: Floats) -> Estimate:
    sd = float(values.std(ddof=1)) if len(values) > 1 else 0.0
    return _estimate(float(values.mean()), sd, len(values))


def _estimate(mean: float, sd: float, count: int) -> Estimate:
    from scipy.special import stdtrit

    half = float(stdtrit(max(1, count - 1), 0.975)) * sd / math.sqrt(count)
    return Estimate(mean, (mean - half, mean + half))


class Tally:
    """The mean and the spread are exact. Percentiles and tail means are within PRECISION."""

    def __init__(self) -> None:
        self.count, self.mean, self._squares = 0, 0.0, 0.0
        self.least, self.most = math.inf, -math.inf
        self._bins = np.zeros(0)
        self._counts: NDArray[Any] = np.zeros(0)
        self._sums: NDArray[Any] = np.zeros(0)

    def add(self, values: Floats) -> None:
        mean, count = float(values.mean()), self.count + len(values)
        self._squares += float(((values - mean) ** 2).sum())
        self._squares += (mean - self.mean) ** 2 * self.count * len(values) / count
        self.mean += (mean - self.mean) * len(values) / count
        self.count = count
        self.least = min(self.least, float(values.min()))
        self.most = max(self.most, float(values.max()))

        bins = np.floor(np.log(np.maximum(values, 1e-300)) / PRECISION)
        self._bins, which = np.unique(np.concatenate([self._bins, bins]), return_inverse=True)
        self._counts = np.bincount(which, np.concatenate([self._counts, np.ones(len(values))]))
        self._sums = np.bincount(which, np.concatenate([self._sums, values]))

    @property
    def sd(self) -> float:
        return math.sqrt(self._squares / max(1, self.count - 1))

    def estimate(self) -> Estimate:
        return _estimate(self.mean, self.sd, self.count)

    def percentile(self, level: float) -> float:
        """The least cost that at least this share of the values do not exceed."""
        index = np.searchsorted(np.cumsum(self._counts), level * self.count - 1e-9)
        return float(self._sums[index] / self._counts[index])

    def tail_mean(self, share: float) -> float:
        """The mean of this share of the values, taken from the top."""
        above = self.count - np.cumsum(self._counts)
        taken = np.clip(share * self.count - above, 0, self._counts)
        return float(taken @ (self._sums / self._counts) / taken.sum())

    def histogram(self, bars: int) -> tuple[Floats, Floats]:
        """Counts, and the edges between them."""
        return np.histogram(self._sums / self._counts, bars, weights=self._counts)


class Tails:
    """A low and a high quantile in each column of at most `rows` rows, of which it keeps only
    those that may lie in a tail. Large tables are kept in single precision. NaN is no value."""

    def __init__(self, columns: int, rows: int, tail: float) -> None:
        self._tail, self._keep = tail, math.ceil(tail * rows) + 1
        size = (columns, min(rows, 4 * self._keep))
        self._values = np.empty(size, float if math.prod(size) < 2**20 else np.float32)
        self._held, self._counts = 0, np.zeros(columns, int)

    def add(self, rows: Floats) -> None:
        self._counts += len(rows) - np.isnan(rows).sum(axis=0)
        while len(rows):
            if self._held == self._values.shape[1]:
                self._values.sort()
                first = np.maximum(self._keep, self._filled() - self._keep)
                highest = np.take_along_axis(
                    self._values, first[:, None] + np.arange(self._keep), 1
                )
                self._values[:, self._keep : 2 * self._keep] = highest
                self._held = 2 * self._keep
            some = rows[: self._values.shape[1] - self._held]
            self._values[:, self._held : self._held + len(some)] = some.T
            self._held, rows = self._held + len(some), rows[len(some) :]

    def quantiles(self) -> tuple[Floats, Floats]:
        """The least values that the shares `tail` and 1 - `tail` of the rows do not exceed."""
        held, beyond = self._values[:, : self._held], self._tail * self._counts
        held.sort()
        low, high = np.ceil(beyond - 1e-9) - 1, self._filled() - 1 - np.floor(beyond + 1e-9)
        columns = np.arange(len(held))
        return held[columns, low.astype(int)], held[columns, high.astype(int)]

    def _filled(self) -> Floats:
        return self._held - np.isnan(self._values[:, : self._held]).sum(axis=1)
