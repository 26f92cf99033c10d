"""Options that only some methods read. Each is a keyword of `solve` and a flag."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, fields
from typing import Any

from spvrp.checks import check_choice, check_count

BACKENDS = ("auto", "gurobi", "scip")
CHOICES = {
    "ants": ("learning", "paper"),
    "schedule": ("timed", "paper"),
    "extra_trips": ("subsets", "pool"),
    "move_estimate": ("length", "cost-to-go"),
    "cuts": ("all", "paper", "paths", "sets"),
    "variant": ("basic", "I", "D", "DI"),
}
MAX_SCENARIOS = 10_000


@dataclass(frozen=True)
class Settings:
    scenarios: int | None = None  # in a sample that is optimised over
    extra_trips: str = "subsets"  # the columns of SP-ER
    continuous_recourse: bool = False
    move_estimate: str | None = None  # of Or-opt, in the tour methods
    cuts: str = "all"  # of the L-shaped method
    cold_start: bool = False  # an exact method does without the default method's plan
    variant: str = "DI"  # of local branching
    kappa: int = 8
    descents: int = 1  # per meta phase of sampled local branching
    depth: int | None = None  # levels of a descent; by default, as many as bring a gain
    subproblems: int = 1  # per level of the sampled kind, on one sample
    ants: str = "learning"
    model_routes: int | None = None  # that ants give to SP-ER
    schedule: str = "timed"  # of tour-annealing

    def __post_init__(self) -> None:
        for name, choices in CHOICES.items():
            if getattr(self, name) is not None:
                check_choice(name, getattr(self, name), choices)
        if self.scenarios is not None:
            check_count("scenarios", self.scenarios, most=MAX_SCENARIOS)
        check_count("kappa", self.kappa, least=2)
        check_count("descents", self.descents)
        check_count("subproblems", self.subproblems)
        for name in ("depth", "model_routes"):
            if getattr(self, name) is not None:
                check_count(name, getattr(self, name))


SETTING_NAMES = tuple(field.name for field in fields(Settings))

# A part of the name of each method that reads a setting, followed by its recourse.
_READERS = {
    "scenarios": "extended|sampled",
    "extra_trips": "extended",
    "continuous_recourse": "extended",
    "move_estimate": "tour-",
    "cuts": "l-shaped|branching|prove",
    "cold_start": "l-shaped|price|prove|branching",
    "variant": "^local-branching",
    "kappa": "branching",
    "descents": "sampled",
    "depth": "branching",
    "subproblems": "sampled",
    "ants": "ant-colony",
    "model_routes": "ant-colony extended",
    "schedule": "tour-annealing",
}


def idle_settings(given: Mapping[str, Any], method: str, recourse: str) -> list[str]:
    run = f"{method} {recourse}"
    return [name for name in given if given[name] and not re.search(_READERS[name], run)]
