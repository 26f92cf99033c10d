"""`generate`: a seeded instance of one of the families."""

import inspect
from dataclasses import replace
from pkgutil import resolve_name
from typing import Any

from spvrp.checks import check_choice, check_count, flag
from spvrp.data.instance import Instance
from spvrp.data.sizes import MAX_CUSTOMERS
from spvrp.errors import InputError, listing
from spvrp.generators.registry import FAMILIES
from spvrp.runtime.seeds import generator_for


def generate(family: str, *, seed: int = 0, **parameters: Any) -> Instance:
    """A random instance. docs/generators.md lists the families and their parameters."""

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
