"""The methods of `solve`. Each is a function from a `Job` to an `Outcome`."""

from collections.abc import Callable
from typing import TYPE_CHECKING

from spvrp.errors import InputError
from spvrp.lazy import load

if TYPE_CHECKING:
    from spvrp.methods.job import Job, Outcome

METHODS = {
    "pool": "pool:solve_by_pool",
    "ant-colony": "ant_colony:solve_by_ants",
    "l-shaped": "l_shaped:solve_by_l_shaped",
    "local-branching": "local_branching:solve_by_local_branching",
    "sampled-local-branching": "sampled_branching:solve_by_sampled_branching",
    "branch-and-price": "branch_and_price:solve_by_branch_and_price",
    "tour-annealing": "tours.paper:annealing",
    "tour-tabu": "tours.paper:tabu",
    "tour-ils": "tours.paper:iterated",
    "tour-aco": "tours.paper:ant_colony",
    "tour-ea": "tours.paper:evolution",
    "tour-restart": "tours.paper:restart",
    "tour-ils-3opt": "tours.paper:iterated_with_three_opt",
    "tour-ea-3opt": "tours.paper:evolution_with_three_opt",
    "tour-tsp": "tours.paper:travelling_salesman",
    "tour-cyclic": "tours.paper:cyclic",
}
_FOR_DISPATCHER = {
    "pool": "extended:search_for_dispatcher",
    "ant-colony": "extended:ants_for_dispatcher",
}


PROVE = "prove"  # stands for the exact method that suits the instance


def load_method(name: str, recourse: str) -> Callable[["Job"], "Outcome"]:
    if name == PROVE and recourse == "extended":
        raise InputError(
            "no method can prove a bound under extended recourse; `bounds` gives a statistical one"
        )
    if name == PROVE:
        return load("methods.proving:solve_with_proof")
    table = _FOR_DISPATCHER if recourse == "extended" else METHODS
    if name not in table:
        raise InputError(f"--method {name} cannot plan for extended recourse; use --method pool")
    return load(f"methods.{table[name]}")
