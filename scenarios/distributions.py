"""The distribution of one customer's demand."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from scenarios.arrays import ABSENT, Floats

MAX_QUANTITY = 1e12
MAX_POISSON_MEAN = 1e8
MAX_TABLE_VALUES = 1_000_000
MAX_DAYS = 100_000


class Distribution(ABC):
    """A demand. Constructors raise ValueError for parameters that make no sense."""

    @property
    @abstractmethod
    def moments(self) -> tuple[float, float]:
        """The mean and the variance."""

    @abstractmethod
    def quantile(self, levels: Floats) -> Floats:
        """The demand at each probability level in [0, 1)."""

    def extremes(self, tail: float) -> tuple[float, float]:
        """The least and greatest demand; where there is none, the quantile that cuts off `tail`."""
        low, high = self.quantile(np.array([tail, 1 - tail]))
        return low, high


@dataclass(frozen=True)
class Fixed(Distribution):
    """A demand that is known in advance."""

    value: float

    def __post_init__(self) -> None:
        _check_quantities("a demand", self.value)

    @property
    def moments(self) -> tuple[float, float]:
        return self.value, 0.0

    def quantile(self, levels: Floats) -> Floats:
        return np.full(levels.shape, float(self.value))


@dataclass(frozen=True)
class Normal(Distribution):
    """A normal demand. Exact costs use it untruncated; samples clip negative draws to 0."""

    mean: float
    sd: float

    def __post_init__(self) -> None:
        _check_quantities("a mean", self.mean)
        _check_quantities("a standard deviation", self.sd)

    @property
    def moments(self) -> tuple[float, float]:
        return self.mean, self.sd**2

    @property
    def negative_chance(self) -> float:
        return math.erfc(self.mean / self.sd / math.sqrt(2)) / 2 if self.sd else 0.0

    def quantile(self, levels: Floats) -> Floats:
        return np.maximum(0.0, self.signed_quantile(levels))

    def signed_quantile(self, levels: Floats) -> Floats:
        from scipy.special import ndtri

        return self.mean + self.sd * ndtri(np.maximum(levels, 1e-300))


@dataclass(frozen=True)
class Poisson(Distribution):
    """A Poisson demand."""

    mean: float

    def __post_init__(self) -> None:
        _check_quantities("a Poisson mean", self.mean, most=MAX_POISSON_MEAN)

    @property
    def moments(self) -> tuple[float, float]:
        return self.mean, self.mean

    def table(self) -> tuple[Floats, Floats]:
        """Values and probabilities, without the values whose probability is below 1e-17."""
        if not self.mean:
            return np.zeros(1), np.ones(1)
        reach = 9 * math.sqrt(self.mean) + 20
        values = np.arange(max(0, int(self.mean - reach)), int(self.mean + reach), dtype=float)
        logs = np.concatenate([[0.0], np.cumsum(math.log(self.mean) - np.log(values[1:]))])
        weights = np.exp(logs - logs.max())
        likely = weights > 1e-17 * weights.sum()
        return values[likely], weights[likely] / weights.sum()

    def quantile(self, levels: Floats) -> Floats:
        return _table_quantile(*self.table(), levels)


class Tabular(Distribution):
    """A demand with finitely many values."""

    @abstractmethod
    def table(self) -> tuple[Floats, Floats]:
        """The possible values, ascending, and their probabilities."""

    @cached_property
    def moments(self) -> tuple[float, float]:
        values, probabilities = self.table()
        mean = float(values @ probabilities)
        return mean, float((values - mean) ** 2 @ probabilities)

    def quantile(self, levels: Floats) -> Floats:
        return _table_quantile(*self.table(), levels)

    def extremes(self, tail: float) -> tuple[float, float]:
        values, _ = self.table()
        return values[0], values[-1]


@dataclass(frozen=True)
class _IntegerRange(Tabular):
    low: float
    high: float

    def __post_init__(self) -> None:
        _check_quantities("the least demand", self.low)
        _check_quantities("the greatest demand", self.high)
        span = f"{self.low:g} to {self.high:g}"
        if self.low % 1 or self.high % 1:
            raise ValueError(f"a range needs whole numbers, not {span}; use a smaller unit")
        if self.low > self.high:
            raise ValueError(f"the range {span} runs backwards; put the least demand first")
        if self.high - self.low >= MAX_TABLE_VALUES:
            raise ValueError(
                f"the range {span} has over {MAX_TABLE_VALUES:,} values; use a larger unit"
            )


class Uniform(_IntegerRange):
    """Each whole number from `low` to `high` is equally likely."""

    def table(self) -> tuple[Floats, Floats]:
        values = np.arange(self.low, self.high + 1, dtype=float)
        return values, np.full(len(values), 1 / len(values))


class Triangular(_IntegerRange):
    """The whole numbers from `low` to `high`, with weights 1, 2, ..., 2, 1."""

    def table(self) -> tuple[Floats, Floats]:
        values = np.arange(self.low, self.high + 1, dtype=float)
        weights = np.minimum(values - self.low, self.high - values) + 1
        return values, weights / weights.sum()


@dataclass(frozen=True)
class Discrete(Tabular):
    """Any table of values and their probabilities."""

    values: Sequence[float]
    probabilities: Sequence[float]

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", tuple(map(float, self.values)))
        object.__setattr__(self, "probabilities", tuple(map(float, self.probabilities)))
        if len(self.values) != len(self.probabilities):
            raise ValueError("give one probability for each value")
        _check_quantities("a demand", self.values)
        _check_quantities("a probability", self.probabilities, most=1)
        if abs(sum(self.probabilities) - 1) > 1e-5:
            raise ValueError(f"the probabilities sum to {sum(self.probabilities):g}, not to 1")

    def table(self) -> tuple[Floats, Floats]:
        values, which = np.unique(self.values, return_inverse=True)
        weights = np.bincount(which, self.probabilities)
        return values[weights > 0], weights[weights > 0] / weights.sum()


@dataclass(frozen=True)
class Joint(Tabular):
    """A demand on each of some equally likely days, which all `Joint` customers share.

    None marks a day on which the customer is absent. The moments are those of the other days.
    """

    days: Sequence[float | None]

    def __post_init__(self) -> None:
        if not 0 < len(self.days) <= MAX_DAYS:
            raise ValueError(f"give 1 to {MAX_DAYS:,} scenarios, not {len(self.days):,}")
        days = tuple(None if day is None or day == ABSENT else float(day) for day in self.days)
        object.__setattr__(self, "days", days)
        _check_quantities("a demand", self.array[self.array != ABSENT])

    @cached_property
    def array(self) -> Floats:
        return np.array([ABSENT if day is None else day for day in self.days])

    @cached_property
    def presence(self) -> float:
        """The share of the days on which the customer is not absent."""
        return float(np.mean(self.array != ABSENT))

    def table(self) -> tuple[Floats, Floats]:
        present = self.array[self.array != ABSENT] if self.presence else np.zeros(1)
        values, counts = np.unique(present, return_counts=True)
        return values, counts / len(present)


@dataclass(frozen=True)
class Occasional(Distribution):
    """A customer who needs a visit on only some days. Its moments count the others as 0.

    Absences are independent of all else, unless the `demand` is joint and names them.
    """

    demand: Distribution  # when present
    presence: float

    @property
    def moments(self) -> tuple[float, float]:
        (mean, variance), presence = self.demand.moments, self.presence
        return presence * mean, presence * (variance + (1 - presence) * mean**2)

    def quantile(self, levels: Floats) -> Floats:
        """The lowest levels give `ABSENT`."""
        demands = self.demand.quantile(self.rescaled(levels))
        return np.where(levels < 1 - self.presence, ABSENT, demands)

    def rescaled(self, levels: Floats) -> Floats:
        """The levels of presence, spread over [0, 1) again."""
        return np.clip((levels - (1 - self.presence)) / (self.presence or 1), 0, 1 - 1e-16)


def table_of(demand: Distribution) -> tuple[Floats, Floats]:
    """The values and their chances, with absence as 0. A normal demand has only its mean."""
    if isinstance(demand, Occasional):
        values, chances = table_of(demand.demand)
        values, which = np.unique([0.0, *values], return_inverse=True)
        return values, np.bincount(
            which, [1 - demand.presence, *(demand.presence * chances)]
        ).astype(float)
    if isinstance(demand, Poisson | Tabular):
        return demand.table()
    return np.array(demand.moments[:1], float), np.ones(1)


def when_present(demand: Distribution) -> Distribution:
    return demand.demand if isinstance(demand, Occasional) else demand


def presence_of(demand: Distribution) -> float:
    return demand.presence if isinstance(demand, Occasional) else 1.0


def own_chance(demand: Distribution) -> float:
    """Of being present, on a day that no joint demand names as an absence."""
    given = when_present(demand)
    return 1.0 if isinstance(given, Joint) and given.presence < 1 else presence_of(demand)


def _table_quantile(values: Floats, probabilities: Floats, levels: Floats) -> Floats:
    return values[np.searchsorted(np.cumsum(probabilities)[:-1], levels, side="right")]


def _check_quantities(
    what: str, given: float | Sequence[float] | Floats, most: float = MAX_QUANTITY
) -> None:
    if isinstance(given, float | int) and 0 <= given <= most:  # saves NumPy's microseconds
        return
    values = np.atleast_1d(np.asarray(given, dtype=float))
    wrong = values[~((values >= 0) & (values <= most))]
    if len(wrong):
        raise ValueError(f"{what} must be a number from 0 to {most:g}, not {wrong[0]:g}")
