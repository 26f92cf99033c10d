"""Groups of options that several commands share."""

import argparse
from collections.abc import Callable
from typing import Any

from spvrp.api.time_limits import PROVE_SECONDS
from spvrp.data.rules import DATE_ORDERS, HISTORY_MODELS, MAX_CV, MISSING_DAYS, RECOURSES
from spvrp.methods.registry import METHODS
from spvrp.methods.settings import BACKENDS, CHOICES

Parser = argparse.ArgumentParser


def add_problem(parser: Parser) -> None:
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
    add("--vehicle-cost", type=float, metavar="C", help="a fixed cost per route (0)")
    add("--reload-cost", type=float, metavar="C", help="a cost per return to reload (0)")
    add(
        "--service-time",
        type=_minutes,
        metavar="T",
        help="at stops that have none of their own (0)",
    )
    add("--speed", type=_speed, metavar="V", help="distance per hour; times are then in minutes")

    add = parser.add_argument_group("fleets, reloads and optional customers").add_argument
    add("--fleet", metavar="FILE", help="a row per type of vehicle; other options fill its gaps")
    add("--trips", type=_or_none(int), metavar="N", help="per route; 'none' is any number (1)")
    add("--end-empty", action=argparse.BooleanOptionalAction, help="end routes at a facility")
    add("--drop-cost", type=_or_none(float), metavar="C", help="of leaving a customer out (never)")
    add("--presence", type=_share, metavar="P", help="the chance of needing a visit on a day (1)")

    add = parser.add_argument_group("time, in minutes or as 8:30").add_argument
    add("--durations", metavar="FILE", help="travel times, laid out as for --matrix")
    add("--shift-start", type=_or_none(str), metavar="T", help="the earliest departure")
    add("--shift-end", type=_or_none(str), metavar="T", help="the latest end of a route")
    add("--time-cost", type=float, metavar="C", help="per minute from leaving to ending (0)")
    add("--late-cost", type=float, metavar="C", help="per minute late (0)")
    late = "chance of being late at a stop; 'none' lifts it (0.05)"
    add("--max-late-risk", type=_or_none(_share), metavar="P", help=late)
    add("--travel-cv", type=_share, metavar="C", help="of each leg's time: sd over mean (0)")
    add("--traffic-cv", type=_share, metavar="C", help="of one factor per day on all legs (0)")
    add("--service-cv", type=_share, metavar="C", help="of each service time (0)")

    add = parser.add_argument_group("limits on each route; 'none' lifts one").add_argument
    limit = _or_none(float)
    add("--max-load", type=limit, metavar="F", help="expected load, over the capacity (1)")
    add("--max-length", type=limit, metavar="L", help="expected distance, with failures")
    add(
        "--max-duration",
        type=_or_none(_minutes),
        metavar="T",
        help="expected time to drive, wait and serve",
    )
    add(
        "--max-risk",
        type=_or_none(_share),
        metavar="P",
        help="chance that demand exceeds the capacity",
    )

    add = parser.add_argument_group("the dispatcher, under extended recourse").add_argument
    add("--completion-size", type=int, metavar="N", help="the most customers of a completion (1)")
    add("--extra-trip-size", type=_or_none(int), metavar="N", help="customers per extra trip (any)")
    add("--stop-below", type=float, metavar="P", help="stop below this chance of enough load (0)")

    add = parser.add_argument_group("roads, for latitudes and longitudes").add_argument
    add("--roads", metavar="SOURCE", help="an .osm.pbf or .osm file, or an OSRM server's address")
    add("--road-profile", metavar="NAME", help="car, bicycle, foot or a Lua file (car)")
    add("--road-batch", type=int, metavar="N", help="the most places per request to a server (100)")
    snap = "metres from a place to its road (500; in OSRM's table as --matrix, 2,250)"
    add("--max-snap", type=float, metavar="M", help=snap)

    add = parser.add_argument_group("reading files").add_argument
    add("--history", metavar="FILE", help="past demands, by date and customer")
    add(
        "--history-model",
        choices=HISTORY_MODELS,
        help="of the demand; for a short log, smoothed (days)",
    )
    add("--missing-days", choices=MISSING_DAYS, help="a day without a row means (zero)")
    add("--weekdays", metavar="DAYS", help="of the history, only days such as mon,thu or mon-fri")
    add("--since", metavar="DATE", help="of the history, only days from this one on")
    add("--date-order", choices=DATE_ORDERS, help="of dates such as 03/04/25 (the file's own)")
    add("--matrix", metavar="FILE", help="distances or times by id, or OSRM's table as JSON")
    add("--osrm", choices=("distances", "durations"), help="which of OSRM's tables (distances)")
    add("--round", choices=("none", "nearest", "dimacs"), help="of distances (the format's)")
    add("--sheet", metavar="NAME", help="the customers' sheet; name others as FILE.xlsx#NAME")
    add("--column", action=_Pairs, dest="columns", metavar="MEANING=HEADING", help="may repeat")
    add("--decimal", choices=("point", "comma"), help="the decimal mark (the file's own)")
    add("--depot", metavar="ID", help="the depot's row (the one marked depot)")
    add("--depot-at", metavar="LAT,LON", help="the depot's place, or X,Y, if it has no row")


def add_run(parser: Parser, seconds: str | None = None) -> None:
    """`seconds` is the default time limit, for a command that searches."""
    add = parser.add_argument_group("the run").add_argument
    if seconds:
        add("--time-limit", type=float, metavar="S", help=f"seconds from process start ({seconds})")
        add("--iterations", type=int, metavar="N", help="per worker; makes the run repeatable")
        add_backend(add)
    add("--seed", type=int, metavar="N", help="of all random choices (0)")
    add("--workers", type=int, metavar="N", help="threads (all cores)")
    add("--scheduler", metavar="ADDRESS", help="run on this Dask cluster")


def add_backend(add: Callable[..., Any]) -> None:
    add("--backend", choices=BACKENDS, help="the MIP solver (auto)")


def add_methods(parser: Parser) -> None:
    add = parser.add_argument_group("the method").add_argument
    add("--method", choices=METHODS, metavar="METHOD", help=f"{', '.join(METHODS)} (pool)")
    proving = f"an exact method, until it has a proof ({PROVE_SECONDS:g} s at most)"
    add("--prove", action="store_true", help=proving)
    add("--no-prove", action="store_true", help="only search, even where a proof may be quick")
    add("--start", metavar="PLAN", help="a plan to improve on")
    add("--searches", type=int, metavar="N", help="keep the best of so many independent runs")
    add("--scenarios", type=int, metavar="N", help="days in each sample that is optimised over")
    add("--ants", choices=CHOICES["ants"], help="of ant-colony (learning)")
    add("--model-routes", type=int, metavar="N", help="of ants, in the dispatcher's model (6,000)")
    add("--extra-trips", choices=CHOICES["extra_trips"], help="which ones the model has (subsets)")
    add("--continuous-recourse", action="store_true", help="let the model split its recoveries")
    add("--cuts", choices=CHOICES["cuts"], help="of the L-shaped method (all)")
    add("--cold-start", action="store_true", help="exact methods, local branching: no annealing")
    add("--variant", choices=CHOICES["variant"], help="of local branching (DI)")
    add("--kappa", type=int, metavar="N", help="radius of local branching, in edges (8)")
    add("--descents", type=int, metavar="N", help="per phase of sampled local branching (1)")
    add("--depth", type=int, metavar="N", help="levels of a descent (while they gain)")
    add("--subproblems", type=int, metavar="N", help="per level of the sampled kind (1)")
    add("--schedule", choices=CHOICES["schedule"], help="of tour-annealing's cooling (timed)")
    add("--move-estimate", choices=CHOICES["move_estimate"], help="of Or-opt, in tour-* methods")


def add_output(parser: Parser, formats: str, report: bool = False) -> None:
    add = parser.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print JSON instead of a summary")
    add("-o", "--output", action="append", metavar="FILE", help=f"save as {formats}; may repeat")
    if report:
        add("--report", metavar="FILE.html", help="a page with the map, the risks and the saving")


class _Pairs(argparse.Action):
    def __call__(self, parser: Parser, namespace: Any, text: Any, option: Any = None) -> None:
        meaning, equals, heading = text.partition("=")
        if not equals:
            parser.error(f"{option} takes MEANING=HEADING, for instance {option} demand=Litres")
        pairs = {**getattr(namespace, self.dest, {}), meaning.strip().lower(): heading}
        setattr(namespace, self.dest, pairs)


def _share(text: str) -> float:
    try:
        share = float(text[:-1]) / 100 if text.endswith("%") else float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(f"write it like 0.05 or 5%, not {text!r}") from None
    if MAX_CV < share <= 100 and not text.endswith("%"):  # too much for a chance, too
        raise argparse.ArgumentTypeError(f"for a percentage, write {text}% or {share / 100:g}")
    return share


def _speed(text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise argparse.ArgumentTypeError(
            f"write a plain number, not {text!r}; with latitudes and longitudes it is in km/h"
        ) from None


def _minutes(text: str) -> float | str:
    """The library reads 1:30 and the like."""
    try:
        return float(text)
    except ValueError:
        return text


def _or_none(convert: Callable[[str], Any]) -> Callable[[str], Any]:
    def parse(text: str) -> Any:
        try:
            return None if text.lower() == "none" else convert(text)
        except ValueError:
            number = "a whole number" if convert is int else "a number"
            raise argparse.ArgumentTypeError(f"write {number} or none, not {text!r}") from None

    return parse
