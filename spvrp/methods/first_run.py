"""A first run compiles on two cores, and leaves nothing of its search for the second to compile."""

from collections.abc import Iterator
from contextlib import contextmanager
from pkgutil import resolve_name

import numpy as np

from columns.ants.paper import Colony, Sizes
from columns.problem import Fleet, customer_count
from columns.regions import restricted_to
from columns.search.anneal import Annealer
from scenarios.arrays import STOP
from spvrp.methods.job import Job
from spvrp.methods.registry import ATTEMPT, PROVE, TINY

_SEARCHING = ("pool", ATTEMPT, PROVE)


@contextmanager
def compiling_ahead(job: Job, method: str) -> Iterator[None]:
    """A second process takes the search, while this one runs the block and takes the rest."""
    is_dispatched = job.instance.rules.recourse == "extended"
    if method not in _SEARCHING or is_dispatched or customer_count(job.problem) <= TINY:
        yield
        return
    toy, _ = restricted_to(job.problem, np.ones(1, STOP))  # its arrays have the same types
    search = Annealer(toy, Fleet(1, 1), job.seed_for("search"))
    with search.compiling(job.workers) as is_first:
        yield
        if not is_first:
            return
        search.current()
        if toy.operation is None:
            Colony(toy, Sizes(1, 1), Fleet(1, 1), job.seed_for("ants")).send(1)
        if method == ATTEMPT:
            resolve_name("spvrp.methods.exact.attempt:ready_method")(job)
