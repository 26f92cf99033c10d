"""What a method is given, and what it gives back."""

import zlib
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from columns.problem import Fleet, Problem
from columns.routes import Routes
from spvrp.backends import Backend
from spvrp.budget import Budget
from spvrp.instance import Instance
from spvrp.progress import Progress


@dataclass(frozen=True)
class Job:
    instance: Instance
    problem: Problem
    fleet: Fleet
    backend: Backend
    budget: Budget
    seed: int
    workers: int
    start: Routes | None
    progress: Progress

    def seed_for(self, purpose: str, index: int = 0) -> np.random.SeedSequence:
        return seed_for(self.seed, purpose, index)


@dataclass(frozen=True)
class Outcome:
    routes: Routes  # the best plan; if none kept to the limits, the last attempt
    lower_bound: float | None = None
    bound_scope: str | None = None
    statistics: dict[str, Any] = field(default_factory=dict)


def seed_for(seed: int, purpose: str, index: int = 0) -> np.random.SeedSequence:
    """An independent stream for each purpose and index."""
    return np.random.SeedSequence(seed, spawn_key=(zlib.crc32(purpose.encode()), index))
