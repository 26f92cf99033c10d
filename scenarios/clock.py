"""What all replays of the clock agree on."""

import math
from typing import Any

import numpy as np

ON_TIME = 1e-7  # minutes; any more after a deadline is late. Sums of tenths are not exact.


def lognormal(normal: Any, cv: float) -> Any:
    """From standard normal values, factors with mean 1 and this coefficient of variation."""
    variance = math.log1p(cv * cv)
    return np.exp(math.sqrt(variance) * normal - variance / 2)
