"""What each command does."""

import logging
import time
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from pkgutil import resolve_name
from typing import Any

import spvrp
from spvrp.api.time_limits import PROVE_SECONDS, RECOVER_SECONDS, SOLVE_SECONDS
from spvrp.checks import check_count, check_number
from spvrp.cli.stored import LINKED_FILES, file_of, stored_options
from spvrp.data.answers.base import TEXTBOOK_FORMAT, Answer
from spvrp.data.findings import quietly
from spvrp.data.instance import Instance
from spvrp.data.plan import Plan
from spvrp.data.rules import READING_OPTIONS, RULE_NAMES
from spvrp.data.sizes import MAX_CUSTOMERS
from spvrp.errors import InputError, listing
from spvrp.formats.files import real_path, warn_if_open
from spvrp.formats.json_text import dump_json
from spvrp.generators.registry import DEMOS
from spvrp.reports.saving import check_output
from spvrp.runtime.terminal import printable

_PROBLEM_OPTIONS = (*RULE_NAMES, *READING_OPTIONS, "demand")
_WRITING_SECONDS = {".png": 0.5, ".svg": 0.5, ".xlsx": 0.1, ".html": 0.7}
# And per customer, with the summary's:
_SECONDS_EACH = {"": 2e-5, ".json": 3e-5, ".png": 1e-4, ".svg": 1e-4, ".xlsx": 3e-4, ".html": 2e-4}
_LATER_OUTPUTS = {".geojson": 1, ".gpx": 1, ".png": 1, ".svg": 1, ".html": 2}
_LEAST_SECONDS = 0.2  # for the work itself, however long the start took
_REPORT_SHARE = 1 / 6  # of the time limit, for the report's plan on mean demands


class Invocation:
    """The options of one command. Those that are left over go to the library as they are."""

    def __init__(self, options: dict[str, Any], started: float, kind: str) -> None:
        self.options, self._started, self._kind = options, started, kind
        self._road_seconds, self._customers = 0.0, 0
        self.outputs: list[str] = options.pop("output", [])
        if (report := options.pop("report", None)) is not None:
            if Path(report).suffix.lower() != ".html":
                raise InputError(f"{report}: a report is a web page; end the name in .html")
            self.outputs.append(report)
        for path in self.outputs:
            warn_if_open(Path(path))
        self._inputs = [options.get(name) for name in ("instance", "days", "day", *LINKED_FILES)]
        if kind == "Today":  # its routes lack the absent, so they must not replace the plan
            self._inputs += [options["plan"], options["present"]]
        self._given = {name: options.pop(name) for name in _PROBLEM_OPTIONS if name in options}

    def plan(self, name: str) -> Plan | None:
        return spvrp.read_plan(self.options.pop(name)) if name in self.options else None

    def instance(self, plan: Plan | None = None, path: str | None = None) -> Instance:
        path = self.options.pop("instance") if path is None else path
        self._check_outputs(None)
        stored = stored_options(plan, self._given, Path(path)) if plan else {}
        self._inputs += [stored[n] for n in LINKED_FILES if isinstance(stored.get(n), str)]
        instance = spvrp.read_instance(path, **{**stored, **self._given})
        self._started += instance.findings.uncounted_seconds
        self._customers += len(instance.ids)
        self._road_seconds += instance.findings.road_seconds
        self._check_outputs(instance)
        return instance

    def check(self) -> Any:
        self._check_outputs(None)
        if (saved := self.options.pop("save_instance", None)) is None:
            return spvrp.check(self.options.pop("instance"), **self._given)
        self._check_output("Instance", saved, None)
        if real_path(saved) in map(real_path, self.outputs):
            raise InputError(f"{saved}: -o would replace the instance; give it another name")
        with quietly():
            instance = self.instance()
        instance.save(saved)
        return self.timed(spvrp.check, instance)

    def timed(self, function: Callable[..., Any], *arguments: Any, **keywords: Any) -> Any:
        """Count the time limit from the start of the process, and leave time for the outputs."""
        spent = time.monotonic() - self._started
        if "time_limit" in self.options:
            limit, suffixes = (
                self.options["time_limit"],
                {Path(p).suffix.lower() for p in self.outputs},
            )
            check_number("time_limit", limit, positive=True)
            if self._road_seconds > max(1.0, limit / 2):
                logging.getLogger("spvrp").warning(
                    f"The roads' tables took {self._road_seconds:.0f} s of the {limit:g} s "
                    "allowed. For a better plan raise --time-limit, or keep the tables with "
                    "`spvrp check --save-instance FILE.json` and solve that file."
                )
            kept = max((_WRITING_SECONDS.get(suffix, 0.0) for suffix in suffixes), default=0.0)
            kept += self._customers * sum(_SECONDS_EACH.get(each, 6e-5) for each in {"", *suffixes})
            kept += _REPORT_SHARE * limit * (".html" in suffixes)
            least = min(limit, _LEAST_SECONDS)
            self.options["time_limit"] = max(least, limit - spent - kept, (limit - spent) / 4)
        answer = function(*arguments, **keywords, **self.options)
        return replace(answer, seconds=answer.seconds + spent)

    def _check_outputs(self, instance: Instance | None) -> None:
        for path in self.outputs:
            self._check_output(self._kind, path, instance)

    def _check_output(self, kind: str, path: str, instance: Instance | None) -> None:
        check_output(kind, path, instance)
        if real_path(path) in {real_path(file_of(name)) for name in self._inputs if name}:
            raise InputError(f"{path}: saving would replace an input; choose another name")


def run(options: dict[str, Any], started: float) -> None:
    command, as_json = options.pop("command"), options.pop("json", False)
    if command == "generate":
        paths = [str(path) for path in _generate(options)]
        written = (
            dump_json({"format": TEXTBOOK_FORMAT, "files": paths})
            if as_json
            else printable(f"Wrote {', '.join(paths)}")
        )
        print(written.rstrip("\n"))
        return
    kind, act = _COMMANDS[command]
    invocation = Invocation(options, started, kind)
    answer = act(invocation)
    try:
        _save(answer, invocation.outputs)
    finally:  # a full disk must not lose the answer
        print(dump_json(answer.to_dict()) if as_json else f"{answer}\n", end="")


def _save(answer: Answer, paths: list[str]) -> None:
    """One output's failure does not cost the others. Maps may wait for a server, so they follow
    the plan's own files, and a report takes longest."""
    errors = []
    paths = sorted(paths, key=lambda name: _LATER_OUTPUTS.get(Path(name).suffix.lower(), 0))
    for index, path in enumerate(paths):
        try:
            answer.save(path)
        except InputError as error:
            errors.append(str(error))
        except KeyboardInterrupt:
            errors.append(f"interrupted before saving {listing(paths[index:])}")
            raise KeyboardInterrupt(". ".join(errors)) from None
    if errors:
        raise InputError(". ".join(errors))


def _solve(given: Invocation) -> Any:
    start, options = given.plan("start"), given.options
    if "iterations" not in options:
        options.setdefault("time_limit", PROVE_SECONDS if "prove" in options else SOLVE_SECONDS)
    return given.timed(spvrp.solve, given.instance(start), start=start, progress=True)


def _evaluate(given: Invocation) -> Any:
    plan = given.plan("plan")
    return given.timed(spvrp.evaluate, given.instance(plan), plan)


def _today(given: Invocation) -> Any:
    plan = given.plan("plan")
    return given.timed(spvrp.today, given.instance(plan), plan)


def _simulate(given: Invocation) -> Any:
    plan, as_table = given.plan("plan"), any(not p.lower().endswith(".json") for p in given.outputs)
    return given.timed(
        spvrp.simulate, given.instance(plan), plan, keep_days=as_table, progress=True
    )


def _recover(given: Invocation) -> Any:
    plan = given.plan("plan")
    given.options.setdefault("time_limit", RECOVER_SECONDS)
    return given.timed(spvrp.recover, given.instance(plan), plan)


def _bounds(given: Invocation) -> Any:
    start = given.plan("start")
    return given.timed(spvrp.bounds, given.instance(start), start=start, progress=True)


def _compare(given: Invocation) -> Any:
    plans = {path: spvrp.read_plan(path) for path in given.options.pop("plans", [])}
    first = next(iter(plans.values()), None)
    instances = [given.instance(first, path) for path in given.options.pop("instances")]
    return given.timed(spvrp.compare, instances, plans=plans, progress=True)


def _generate(options: dict[str, Any]) -> list[Path]:
    family, output = options.pop("family"), options.pop("output", None)
    if (
        family in DEMOS
        and options.keys() <= {"seed", "customers"}
        and not str(output).endswith(".json")
    ):
        check_count("seed", options.setdefault("seed", 0), least=0)
        check_count("customers", options.get("customers", 1), most=MAX_CUSTOMERS)
        write_demo = resolve_name("spvrp.generators.folder:write_demo")
        return write_demo(family, Path(output or "."), **options)
    instance = spvrp.generate(family, **options)
    instance.save(path := Path(output or f"{instance.name}.json"))
    return [path]


_COMMANDS = {
    "check": ("Check", Invocation.check),
    "solve": ("Result", _solve),
    "evaluate": ("Result", _evaluate),
    "today": ("Today", _today),
    "simulate": ("Simulation", _simulate),
    "recover": ("Recovery", _recover),
    "bounds": ("Bounds", _bounds),
    "compare": ("Comparison", _compare),
}
