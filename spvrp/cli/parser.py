"""The command's options. An option that is not given is absent, so that a plan's own can apply."""

import argparse
from collections.abc import Callable
from typing import Any

from spvrp import __version__
from spvrp.methods import METHODS
from spvrp.rules import RECOURSES


def build_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="spvrp", description="Plan vehicle routes when demand is known only on arrival."
    )
    parser.add_argument("--version", action="version", version=f"spvrp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")

    def command(name: str, purpose: str) -> argparse.ArgumentParser:
        return commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            usage="%(prog)s ARGUMENTS [options]",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )

    solve = command("solve", "plan routes of least expected cost")
    _add_problem(solve)
    _add_search(solve)
    _add_output(solve)

    evaluate = command("evaluate", "the exact expected cost and risk of a given plan")
    _add_problem(evaluate, with_plan=True)
    _add_output(evaluate)

    for each in commands.choices.values():
        positional = " ".join(str(a.metavar) for a in each._actions if not a.option_strings)
        each.usage = f"%(prog)s {positional} [options]"
    return parser


def _add_problem(parser: argparse.ArgumentParser, with_plan: bool = False) -> None:
    parser.add_argument(
        "instance", metavar="INSTANCE", help="a customer table, or a VRPLIB, XML or Jabali file"
    )
    if with_plan:
        parser.add_argument(
            "plan", metavar="PLAN", help="a plan file; options stored in it apply unless overridden"
        )
    add = parser.add_argument_group("the problem").add_argument
    add("--capacity", type=float, metavar="Q", help="what a vehicle holds")
    add(
        "--demand",
        metavar="FAMILY",
        help="a distribution around the file's demands: "
        "fixed, poisson, normal:CV, uniform:H or triangular:H (H is the half-width)",
    )
    add("--recourse", choices=RECOURSES, help="what happens when a load runs out (traditional)")
    add("--vehicles", type=_or_none(int), metavar="K", help="the most routes (the file's, or none)")
    add("--exact-fleet", action=argparse.BooleanOptionalAction, help="use exactly K routes")
    add("--round", choices=("none", "nearest"), help="rounding of distances (the format's)")
    add("--vehicle-cost", type=float, metavar="C", help="a fixed cost per route (0)")
    add("--reload-cost", type=float, metavar="C", help="a cost per return to reload (0)")
    add = parser.add_argument_group("limits on each route; 'none' lifts one").add_argument
    limit = _or_none(float)
    add("--max-load", type=limit, metavar="F", help="expected load, over the capacity (1)")
    add("--max-length", type=limit, metavar="L", help="expected distance, with failures")
    add("--max-risk", type=limit, metavar="P", help="chance that demand exceeds the capacity")


def _add_search(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the search").add_argument
    add("--method", choices=METHODS, metavar="METHOD", help=f"{', '.join(METHODS)} (pool)")
    add("--backend", choices=("auto", "gurobi", "scip"), help="the MIP solver (auto)")
    add("--time-limit", type=float, metavar="S", help="seconds from process start (10)")
    add("--iterations", type=int, metavar="N", help="per worker; makes the run repeatable")
    add("--seed", type=int, metavar="N", help="of all random choices (0)")
    add("--workers", type=int, metavar="N", help="threads (all cores)")
    add("--start", metavar="PLAN", help="a plan to improve on")


def _add_output(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of a summary")
    add("-o", "--output", action="append", metavar="FILE", help="save as .json or .sol; may repeat")


def _or_none(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        return None if text.lower() == "none" else convert(text)

    parse.__name__ = convert.__name__  # for argparse's message
    return parse
