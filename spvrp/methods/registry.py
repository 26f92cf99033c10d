"""The methods by name. A new one is a module and a line in a table here."""

from collections.abc import Callable
from pkgutil import resolve_name
from typing import TYPE_CHECKING

from spvrp.errors import InputError, listing

if TYPE_CHECKING:
    from spvrp.data.instance import Instance
    from spvrp.methods.job import Job, Outcome

METHODS = {
    "pool": "spvrp.methods.heuristic.pool:solve_by_pool",
    "ant-colony": "spvrp.methods.heuristic.ant_colony:solve_by_ants",
    "l-shaped": "spvrp.methods.exact.l_shaped:solve_by_l_shaped",
    "local-branching": "spvrp.methods.local_branching.fleet:solve_by_local_branching",
    "sampled-local-branching": "spvrp.methods.local_branching.sampled:solve_by_sampled_branching",
    "branch-and-price": "spvrp.methods.exact.branch_and_price:solve_by_branch_and_price",
    "tour-annealing": "spvrp.methods.tours.annealing:annealing",
    "tour-tabu": "spvrp.methods.tours.paper:tabu",
    "tour-ils": "spvrp.methods.tours.paper:iterated",
    "tour-aco": "spvrp.methods.tours.paper:ant_colony",
    "tour-ea": "spvrp.methods.tours.paper:evolution",
    "tour-restart": "spvrp.methods.tours.paper:restart",
    "tour-ils-3opt": "spvrp.methods.tours.paper:iterated_with_three_opt",
    "tour-ea-3opt": "spvrp.methods.tours.paper:evolution_with_three_opt",
    "tour-tsp": "spvrp.methods.tours.paper:travelling_salesman",
    "tour-cyclic": "spvrp.methods.tours.paper:cyclic",
}
_FOR_DISPATCHER = {
    "pool": "spvrp.methods.heuristic.extended:search_for_dispatcher",
    "ant-colony": "spvrp.methods.heuristic.extended:ants_for_dispatcher",
}


PROVE = "prove"  # stands for the exact method that suits the instance
ATTEMPT = "attempt"  # for the default method, with an attempt at a proof
MOST_ATTEMPTED, IN_A_SECOND = 100, 30  # customers
LEAST_PROOF_SECONDS = 0.9  # in fewer, loading its code would cost the search too much
PRICED = (  # the features that branch and price takes
    "several types of vehicle",
    "several depots",
    "a distance cost",
    "open routes",
    "customers restricted to types",
)
TINY = 8  # customers, up to which the default method tries every route


def method_for(name: str, instance: "Instance") -> str:
    """The method to run, which is the one asked for unless that is refused."""
    if not instance.features or name == "pool":
        return name
    is_estimated = instance.has_clock and not instance.is_certain
    if name == PROVE and is_estimated:
        raise InputError(
            f"--prove cannot handle {listing(instance.clock_features)} where anything is random, "
            "since lateness is then an estimate; solve without --prove, by --method pool"
        )
    if name == PROVE and len(instance.ids) <= TINY and instance.rules.recourse != "extended":
        return "pool"
    if name in (PROVE, "branch-and-price"):
        features = [feature for feature in instance.features if feature not in PRICED]
    else:
        features = list(instance.features)
    if not features:
        return name
    asked, fix = (
        ("--prove", "solve without --prove") if name == PROVE else (f"--method {name}", "use that")
    )
    proves = f", and proves its plan optimal for up to about {TINY} customers" * (not is_estimated)
    raise InputError(
        f"{asked} cannot handle {listing(features, 12)}. The default, --method pool, "
        f"can{proves}; {fix}"
    )


def may_attempt_proof(instance: "Instance", seconds: float) -> bool:
    """A first look, which spares all other problems the loading of the exact methods."""
    is_covered = set(instance.features) <= set(PRICED) and instance.rules.recourse != "extended"
    size = len(instance.ids)
    return is_covered and size > TINY and proof_may_end(size, seconds)


def proof_may_end(customers: float, seconds: float) -> bool:
    """The time that it needs is taken to grow as their square."""
    needed = max(LEAST_PROOF_SECONDS, (customers / IN_A_SECOND) ** 2)
    return customers <= MOST_ATTEMPTED and needed <= seconds


def load_method(name: str, recourse: str) -> Callable[["Job"], "Outcome"]:
    if name == PROVE and recourse == "extended":
        raise InputError(
            "no method can prove a bound under extended recourse; `bounds` gives a statistical one"
        )
    if name == PROVE:
        return resolve_name("spvrp.methods.exact.proving:solve_with_proof")
    if name == ATTEMPT:
        return resolve_name("spvrp.methods.exact.attempt:solve_and_try_to_prove")
    table = _FOR_DISPATCHER if recourse == "extended" else METHODS
    if name not in table:
        raise InputError(f"--method {name} cannot plan for extended recourse; use --method pool")
    return resolve_name(table[name])
