"""The commands. An option that is not given is absent, so that a plan's own can apply."""

import argparse
import re
from typing import NoReturn

from spvrp._version import __version__
from spvrp.api.time_limits import BOUNDS_SECONDS, COMPARE_SECONDS, RECOVER_SECONDS, SOLVE_SECONDS
from spvrp.cli.options import Parser, add_backend, add_methods, add_output, add_problem, add_run
from spvrp.generators.registry import FAMILIES

_INSTANCE = "a customer table (CSV, TSV, xlsx, xls, ods), or a benchmark's or spvrp's own file"
_PLAN = "a plan file or a route sheet; options stored in it apply unless overridden"
_PLAN_FORMATS = ".json, .csv, .xlsx, .png, .svg, .geojson, .gpx or .sol"


class _Parser(Parser):
    def error(self, message: str) -> NoReturn:
        if re.fullmatch(r"(?i)unrecognized arguments: [^-].*\.(csv|tsv|xlsx?|ods)", message):
            message += "; a further table needs its option, such as --fleet, --history or -o"
        super().error(message)


def build_parser() -> Parser:
    parser = _Parser(
        prog="spvrp", description="Plan vehicle routes when demand is known only on arrival."
    )
    parser.add_argument("--version", action="version", version=f"spvrp {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for describe, arguments, purpose in [
        (_check, "INSTANCE", "how the files are understood, and what is in doubt"),
        (_solve, "INSTANCE", "plan routes of least expected cost"),
        (_evaluate, "INSTANCE PLAN", "the exact expected cost and risk of a given plan"),
        (_today, "INSTANCE PLAN LIST", "one day's route sheets, with the absent skipped"),
        (_simulate, "INSTANCE PLAN", "the distribution of a plan's cost over many days"),
        (_recover, "INSTANCE (PLAN DAY | --state FILE)", "the dispatcher's orders for one day"),
        (_bounds, "INSTANCE", "statistical bounds on the least expected cost"),
        (_compare, "INSTANCE...", "plans with and without uncertainty, on the same days"),
        (_generate, "FAMILY", "a demo, or one of the papers' random instances"),
    ]:
        command = commands.add_parser(
            describe.__name__.lstrip("_"),
            help=purpose,
            description=purpose,
            usage=f"%(prog)s {arguments} [options]",
            argument_default=argparse.SUPPRESS,
            allow_abbrev=False,
        )
        describe(command)
    return parser


def _check(parser: Parser) -> None:
    parser.add_argument("instance", metavar="INSTANCE", help=_INSTANCE)
    kept = "save all that was read, with any tables of roads, as one instance file"
    parser.add_argument("--save-instance", metavar="FILE.json", help=kept)
    add_output(parser, ".json")
    add_problem(parser)


def _solve(parser: Parser) -> None:
    parser.add_argument("instance", metavar="INSTANCE", help=_INSTANCE)
    add_output(parser, _PLAN_FORMATS, report=True)
    add_problem(parser)
    add_run(parser, f"{SOLVE_SECONDS:g}")
    add_methods(parser)


def _evaluate(parser: Parser) -> None:
    parser.add_argument("instance", metavar="INSTANCE", help=_INSTANCE)
    parser.add_argument("plan", metavar="PLAN", help=_PLAN)
    add_output(parser, _PLAN_FORMATS, report=True)
    add_problem(parser)


def _today(parser: Parser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help=_INSTANCE)
    add("plan", metavar="PLAN", help=_PLAN)
    listed = "who needs a visit: ids, or a table with id and perhaps today (yes or no) and quantity"
    add("present", metavar="LIST", help=listed)
    add("--absent", action="store_true", help="the list names those who need no visit")
    add_output(parser, ".xlsx, .csv, .json, .png, .svg, .geojson or .gpx", report=True)
    add_problem(parser)


def _simulate(parser: Parser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help=_INSTANCE)
    add("plan", metavar="PLAN", help=_PLAN)
    add("--scenarios", type=int, metavar="N", help="days to draw (10,000)")
    add("--days", metavar="FILE", help="real days to replay instead, laid out as for --history")
    add_output(parser, ".json, or one row per day as .csv or .xlsx")
    add_problem(parser)
    add_run(parser)


def _recover(parser: Parser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help=_INSTANCE)
    add("plan", metavar="PLAN", nargs="?", help=_PLAN)
    add("day", metavar="DAY", nargs="?", help="a table with the columns id and demand")
    add("--state", metavar="FILE", help="a table with vehicle, customer, load, demand and any type")
    purpose = f"to prove a large day's answer best ({RECOVER_SECONDS:g})"
    add("--time-limit", type=float, metavar="S", help=purpose)
    add_backend(add)
    add_output(parser, ".json")
    add_problem(parser)


def _bounds(parser: Parser) -> None:
    add = parser.add_argument
    add("instance", metavar="INSTANCE", help=_INSTANCE)
    add("--scenarios", type=int, metavar="N", help="days per replication (60)")
    add("--replications", type=int, metavar="M", help="independent samples (16)")
    add("--sampling", choices=("latin-hypercube", "random"), help="of days (latin-hypercube)")
    add("--checkpoint", metavar="FILE", help="keep finished replications here, and resume from it")
    add("--start", metavar="PLAN", help="a plan to improve on")
    add_output(parser, ".json, which is also a plan, or the replications as .csv or .xlsx")
    add_problem(parser)
    add_run(parser, f"{BOUNDS_SECONDS:g}")


def _compare(parser: Parser) -> None:
    add = parser.add_argument
    add("instances", metavar="INSTANCE", nargs="+", help=_INSTANCE)
    add("--plan", action="append", dest="plans", metavar="PLAN", help="one more plan; may repeat")
    add("--scenarios", type=int, metavar="N", help="days on which plans are costed (10,000)")
    afresh = "with absences: days to plan afresh, for the price of fixed routes (100)"
    add("--afresh-days", type=int, metavar="N", help=afresh)
    add_output(parser, ".json, .csv or .xlsx, or performance profiles as .png or .svg")
    add_problem(parser)
    add_run(parser, f"{COMPARE_SECONDS:g} per instance")
    parser.epilog = "Here --recourse is extended by default."


def _generate(parser: Parser) -> None:
    add = parser.add_argument
    add("family", metavar="FAMILY", choices=FAMILIES, help=", ".join(FAMILIES))
    add("-o", "--output", metavar="PATH", help="a .json file, or a folder for the demos (here)")
    add("--json", action="store_true", help="print the names of the files as JSON")
    add("--seed", type=int, metavar="N", help="(0)")
    add("--customers", type=int, metavar="N")
    add("--capacity", type=float, metavar="Q", help="for novoa-1 and novoa-2")
    add("--vehicles", type=int, metavar="K", help="for laporte-* and hernandez")
    add("--fill", type=float, metavar="F", help="mean demand over the fleet's capacity")
    add("--cv", type=float, metavar="CV", help="for laporte-normal")
    add("--spread", choices=("low", "high"), help="of demands, for bianchi-*")
