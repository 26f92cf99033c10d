"""Programs and files of each release keep working. Never edit a release's folder to pass these."""

import json
import shutil
from pathlib import Path

import pytest

import spvrp
from tests.contract import record

RELEASES = {
    path.parent: json.loads(path.read_text(encoding="utf-8"))
    for path in sorted(Path(__file__).parent.glob("*/promises.json"))
}

# A value for each flag's keyword, by the function that takes it.
RULES = {
    **{"capacity": 13, "demand": "poisson", "recourse": "detour", "vehicles": 2},
    **{"exact_fleet": True, "vehicle_cost": 1, "reload_cost": 1, "service_time": 1, "speed": 50},
    **{"max_load": None, "max_length": 900, "max_duration": 900, "max_risk": 0.9},
    **{"completion_size": 2, "extra_trip_size": 2, "stop_below": 0.1},
}
READING = {
    **{"history": "history.csv", "history_model": "fitted", "missing_days": "unknown"},
    **{"matrix": "matrix.csv", "osrm": None, "round": "nearest", "sheet": None},
    **{"columns": {"name": "name"}, "decimal": "point", "depot": "depot"},
}
RUN = {"seed": 1, "workers": 1, "scheduler": None}
SEARCH = {**RUN, "backend": "scip", "time_limit": 60, "iterations": 20}
ROUTES = [["007", "B"], ["C", "D"]]
KEYWORDS = {
    "solve": {
        **SEARCH,
        **{"method": "pool", "prove": False, "start": ROUTES, "searches": 1, "scenarios": 5},
        **{"extra_trips": "pool", "continuous_recourse": True, "cuts": "paper", "kappa": 4},
        **{"cold_start": True, "variant": "I", "descents": 2, "move_estimate": "length"},
    },
    "evaluate": {"plan": ROUTES},
    "simulate": {**RUN, "plan": ROUTES, "scenarios": 5, "days": None},
    "recover": {
        **{"plan": ROUTES, "day": "day.csv", "state": None, "recourse": "extended"},
        **{"backend": "scip", "time_limit": 5},
    },
    "bounds": {
        **SEARCH,
        **{"scenarios": 5, "replications": 2, "sampling": "random", "start": ROUTES},
        "checkpoint": "new.checkpoint",
    },
    "compare": {**SEARCH, "plans": {"mine": ROUTES}, "scenarios": 5},
}
ONLY_FLAGS = {"help", "json", "output", "report", "instance", "instances"}


def promised(part, but=None):
    """Run a test on each entry of this part of each release's record, in a copy of its folder."""
    cases = [
        pytest.param(folder, name, entry, id=f"{folder.name}-{name}")
        for folder, promises in RELEASES.items()
        for name, entry in promises[part].items()
        if name != but
    ]
    assert cases
    return pytest.mark.parametrize(("release", "name", "entry"), cases, indirect=["release"])


@pytest.fixture
def release(request, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(request.param, tmp_path / "release"))


def broken(then, now, path=""):
    """What is missing or has changed. New keys, and new items in a list, break nothing."""
    if isinstance(then, dict):
        lost = [f"{path} {key} is gone" for key in then if key not in now]
        kept = (key for key in then if key in now)
        return lost + [
            fault for key in kept for fault in broken(then[key], now[key], f"{path} {key}")
        ]
    if isinstance(then, list):
        return [f"{path} {item} is gone" for item in then if item not in now]
    return [] if then == now else [f"{path} was {then} and is {now}"]


def test_a_loss_or_a_change_breaks_a_promise_and_an_addition_does_not():
    then = {"a": {"b": 1, "c": ["x"]}}
    assert not broken(then, {"a": {"b": 1, "c": ["y", "x"], "d": 2}})
    assert broken(then, {"a": {"b": 2, "c": []}}) == [" a b was 1 and is 2", " a c x is gone"]
    assert broken(then, {}) == [" a is gone"]


@promised("names")
def test_public_names_keep_their_parameters_attributes_and_methods(release, name, entry):
    assert name in spvrp.__all__
    now = record.public_name(name)
    assert not broken(entry, now)
    old, new = ({"": e.get("parameters", {}), **e.get("methods", {})} for e in (entry, now))
    added = [new[call][key] for call in old for key in new[call].keys() - old[call].keys() - {"**"}]
    assert all("=" in parameter for parameter in added), "a new parameter needs a default"


@promised("flags")
def test_commands_keep_their_flags_and_choices(release, name, entry):
    assert not broken(entry, record.flags()[name])


@promised("flags", but="spvrp")
def test_each_flag_is_still_a_keyword(release, name, entry):
    keywords = {flag["keyword"] for flag in entry.values()} - ONLY_FLAGS
    if name == "generate":
        families = {
            "novoa-1": {"customers": 5, "capacity": 20},
            "laporte-normal": {"customers": 5, "vehicles": 2, "fill": 0.8, "cv": 0.1},
            "bianchi-uniform": {"customers": 5, "spread": "low"},
        }
        assert keywords <= {"family", "seed"}.union(*families.values())
        for family, parameters in families.items():
            assert len(spvrp.generate(family=family, seed=1, **parameters).ids) == 5
        return
    assert keywords <= {*RULES, *READING, *KEYWORDS[name]}, "give the new keyword a value above"
    instance = spvrp.read_instance("customers.csv", capacity=12, **READING)
    answer = getattr(spvrp, name)(instance, **{**RULES, **KEYWORDS[name]})
    assert answer.to_dict()["seconds"] > 0
    if name != "compare":
        assert (answer.instance.rules.capacity, answer.instance.rules.stop_below) == (13, 0.1)


@promised("outputs")
def test_outputs_keep_their_keys_and_headings(release, name, entry):
    assert not broken(entry, record.outputs(record.COMMANDS[name]))


@promised("instances")
def test_a_saved_instance_opens_whole(release, name, entry):
    assert not broken(entry, record.instance_contents(name))


@promised("plans")
def test_a_saved_plan_opens_with_its_routes_options_and_cost(release, name, entry):
    assert not broken(entry, record.plan_contents(name))


@promised("checkpoints")
def test_a_checkpoint_resumes_without_running_anything_again(release, name, entry):
    saved_at = Path(name).stat().st_mtime_ns
    assert not broken(entry, record.checkpoint_contents(name))
    assert Path(name).stat().st_mtime_ns == saved_at  # a replication that ran would be saved
