"""`generate`: seeded instances of the papers' families."""

import inspect
from dataclasses import replace
from pkgutil import resolve_name
from typing import TYPE_CHECKING, Any

from spvrp.checks import check_choice, check_count, flag
from spvrp.errors import InputError, listing

if TYPE_CHECKING:
    from spvrp.data.instance import Instance

FAMILIES = {
    "novoa-1": "spvrp.generators.novoa:first_set",
    "novoa-2": "spvrp.generators.novoa:second_set",
    "laporte-poisson": "spvrp.generators.laporte:poisson",
    "laporte-normal": "spvrp.generators.laporte:normal",
    "hernandez": "spvrp.generators.laporte:multi_vehicle",
    "rei": "spvrp.generators.laporte:single_vehicle",
    "bianchi-uniform": "spvrp.generators.bianchi:uniform",
    "bianchi-clustered": "spvrp.generators.bianchi:clustered",
    "demo": "spvrp.generators.demo:instance",
}


def generate(family: str, *, seed: int = 0, **parameters: Any) -> "Instance":
    """A random instance. docs/generators.md lists the families and their parameters."""
    from spvrp.data.instance import MAX_CUSTOMERS
    from spvrp.runtime.seeds import generator_for

    check_choice("family", family, FAMILIES)
    check_count("seed", seed, least=0)
    check_count("customers", parameters.get("customers", 1), most=MAX_CUSTOMERS)
    make = resolve_name(FAMILIES[family])
    known = list(inspect.signature(make).parameters)[1:]
    if unknown := parameters.keys() - set(known):
        raise InputError(
            f"{family} has no {listing(map(flag, sorted(unknown)))}; "
            f"it takes {listing(map(flag, known))}"
        )
    instance = make(generator_for(seed, "instance"), **parameters)
    return replace(instance, name=f"{family}-n{len(instance.ids)}-s{seed}", options={})
