"""Record what a release promises: the files that it saves, and all that a program may rely on.

PYTHONPATH=RELEASE_CHECKOUT python tests/contract/record.py tests/contract/COMMIT

The tests take the same observations of today's code, so this uses only what every release has.
"""

import dataclasses
import inspect
import io
import json
import re
import sys
import tempfile
from contextlib import chdir, redirect_stdout
from functools import cached_property
from pathlib import Path

import pandas as pd

import spvrp
from spvrp.cli import main
from spvrp.cli.parser import build_parser

CUSTOMERS = """id,name,latitude,longitude,mean,sd,service time
depot,Yard,52.14,-0.47,,,
007,Mill Café,52.16,-0.45,4,1,5
B,=Bridge Inn,52.18,-0.49,5,1,
C,Abbey Diner,52.12,-0.41,3,0.5,7.5
D,Wharf Bar,52.10,-0.50,6,1.5,2
"""
STOPS = ("depot", "007", "B", "C", "D")
INPUTS = {
    "customers.csv": CUSTOMERS,
    "history.csv": "date,007,B,C,D\n"
    + "".join(
        f"2025-03-{d:02},{3 + d % 3},{4 + d % 4},{2 + d % 2},{5 + d % 5}\n" for d in range(1, 13)
    ),
    "day.csv": "id,demand\n007,14\nB,7\nC,6\nD,8\n",
    "state.csv": "vehicle,customer,load,demand\nvan,B,3,\n,C,,2\n,D,,8\n",
    "matrix.csv": f",{','.join(STOPS)}\n"
    + "".join(
        f"{a},{','.join(str(abs(i - j) * 2) for j in range(5))}\n" for i, a in enumerate(STOPS)
    ),
}

INSTANCES = ("families.json", "places.json", "joint.json")
PLANS = ("plan.json", "plan.sol", "plan.csv", "plan.xlsx", "bounds.json")
PROBLEM = "customers.csv --capacity 12"
QUICK = "--iterations 50 --workers 1"
SAMPLED = "--scenarios 5 --replications 3"
CHECKPOINTS = {
    "drivers.checkpoint": f"bounds families.json {SAMPLED} {QUICK}",
    "dispatcher.checkpoint": f"bounds {PROBLEM} --recourse extended {SAMPLED} {QUICK}",
}
# Between them they fill every key that can be null or empty.
COMMANDS = {
    "solve": f"solve {PROBLEM} {QUICK} --recourse restocking --history history.csv"
    " -o solve.json -o solve.csv -o solve.xlsx -o solve.sol -o solve.geojson",
    "draw": f"evaluate {PROBLEM} plan.sol -o map.png -o map.svg -o page.html",
    "prove": f"solve {PROBLEM} --prove",
    "evaluate": f"evaluate {PROBLEM} plan.sol --recourse extended --max-risk 0",
    "simulate": f"simulate {PROBLEM} plan.sol --scenarios 20 -o simulate.csv -o simulate.xlsx",
    "recover": "recover customers.csv plan.sol day.csv --capacity 12",
    "recover from a state": f"recover {PROBLEM} --state state.csv",
    "bounds": f"bounds {PROBLEM} {SAMPLED} {QUICK} -o bounds.csv -o bounds.xlsx",
    "compare": f"compare {PROBLEM} --scenarios 20 {QUICK} -o compare.csv -o compare.xlsx"
    " -o profiles.png -o profiles.svg",
    "generate": "generate novoa-1 -o made.json",
    **{
        f"demand {family}": f"simulate {PROBLEM} plan.sol --scenarios 2 --demand {family}"
        for family in ("fixed", "poisson", "normal:0.1", "uniform:1", "triangular:1")
    },
}
# docs/python.md calls an instance's other attributes, and its constructor, internal.
ATTRIBUTES = {
    "Instance": ["ids", "demands", "distances", "coordinates", "name", "rules"],
    "Plan": ["routes", "options"],
}
PROPERTIES = ("moments", "options", "plan")


def run(command):
    with redirect_stdout(io.StringIO()) as printed:
        assert main([*command.split(), "--json"]) == 0, command
    return json.loads(printed.getvalue())


def parameters(function):
    """Those that may be given by position are numbered."""
    found = {}
    for position, (name, parameter) in enumerate(inspect.signature(function).parameters.items()):
        place = "keyword" if parameter.kind > parameter.POSITIONAL_OR_KEYWORD else position
        default = "" if parameter.default is parameter.empty else f" = {parameter.default!r}"
        found["**" if parameter.kind is parameter.VAR_KEYWORD else name] = f"{place}{default}"
    return found


def _is_property(member):
    return isinstance(member, property | cached_property)


def public_name(name):
    value = getattr(spvrp, name)
    if not inspect.isclass(value):
        return {"parameters": parameters(value)}
    if issubclass(value, Exception):
        return {"bases": [base.__name__ for base in value.__mro__]}
    fields = [field.name for field in dataclasses.fields(value) if field.name[0] != "_"]
    fields += [key for key, _ in inspect.getmembers(value, _is_property) if key in PROPERTIES]
    found = {"attributes": ATTRIBUTES.get(name, fields)}
    assert set(found["attributes"]) <= set(fields)
    if hasattr(value, "moments") or name == "Plan":
        return {**found, "parameters": parameters(value)}
    methods = inspect.getmembers(value, inspect.isroutine)
    return {**found, "methods": {key: parameters(m) for key, m in methods if key[0] != "_"}}


def flags():
    """By command. Each flag has the keyword that it stands for, and its choices."""
    top = build_parser()
    (commands,) = (action.choices for action in top._actions if action.choices)
    return {
        command: {
            flag: {
                "keyword": action.dest,
                "values": action.nargs,
                "choices": action.choices and list(action.choices),
            }
            for action in parser._actions
            for flag in action.option_strings or [action.metavar]
        }
        for command, parser in {"spvrp": top, **commands}.items()
    }


def key_paths(value, path=""):
    """Each key, alone and with its value's type. The keys within `statistics` are not promised."""
    if isinstance(value, dict) and path != ".statistics":
        return {path}.union(*(key_paths(item, f"{path}.{key}") for key, item in value.items()))
    if isinstance(value, list):
        return {path}.union(*(key_paths(item, f"{path}[]") for item in value))
    kinds = {str: " text", int: " number", float: " number", bool: " flag"}
    return {path, path + kinds.get(type(value), "")}


def brief(paths):
    """Without the paths that a longer one implies."""
    implied = {path[: end.start()] for path in paths for end in re.finditer(r"[ .\[]", path)}
    return sorted(set(paths) - implied)


def file_layout(path):
    """The keys, the headings with their places, or how the file starts."""
    if path.suffix in (".json", ".geojson"):
        return sorted(key_paths(json.loads(path.read_bytes())))
    if path.suffix in (".csv", ".xlsx"):
        is_text = path.suffix == ".csv"
        sheets = (
            {"": pd.read_csv(path)}
            if is_text
            else pd.read_excel(path, sheet_name=None, engine="openpyxl")
        )
        return {name: {key: at for at, key in enumerate(table)} for name, table in sheets.items()}
    return repr(path.read_bytes()[:5].lower())


def outputs(command):
    """The keys of a command's JSON, and the layout of each file that it saves."""
    keys, words = sorted(key_paths(run(command))), command.split()
    paths = [Path(words[index + 1]) for index, word in enumerate(words) if word == "-o"]
    return {"json": keys, **{path.suffix: file_layout(path) for path in paths}}


def instance_contents(path):
    instance = spvrp.read_instance(path)
    coordinates = None if instance.coordinates is None else instance.coordinates.round(9).tolist()
    result = spvrp.evaluate(instance, [instance.ids])
    return {
        **{key: repr(getattr(instance, key)) for key in ("name", "ids", "names", "demands")},
        "rules": dataclasses.asdict(instance.rules),
        "coordinates": repr(coordinates),
        "distances": repr(instance.distances.round(9).tolist()),
        "cost": round(result.expected_cost, 6),
        "duration": round(result.route_details[0].expected_duration, 6),
    }


def plan_contents(path):
    answer = run(f"evaluate {PROBLEM} {path}")
    cost = round(answer["expected_cost"], 6)
    return {"routes": repr(answer["routes"]), "options": answer["options"], "cost": cost}


def checkpoint_contents(path):
    answer = run(f"{CHECKPOINTS[path]} --checkpoint {path}")
    return {"bounds": repr(answer["replication_bounds"])}


def save_files():
    for name, text in INPUTS.items():
        Path(name).write_text(text, encoding="utf-8")
    demands = [
        spvrp.Fixed(2.5),
        spvrp.Poisson(3),
        spvrp.Normal(4, 0.5),
        spvrp.Uniform(1, 3),
        spvrp.Triangular(2, 6),
        spvrp.Discrete([0, 5], [0.25, 0.75]),
    ]
    distances = [[(3 * a + 5 * b) % 7 + 1.5 for b in range(7)] for a in range(7)]
    rules = {"recourse": "detour", "vehicles": 3, "exact_fleet": True, "max_load": 1.2}
    rules |= {"max_length": 90, "max_risk": 0.9, "max_duration": 500, "service_time": 2}
    rules |= {"speed": 30, "vehicle_cost": 4, "reload_cost": 1.5, "completion_size": 2}
    rules |= {"extra_trip_size": 3, "stop_below": 0.1}
    families = spvrp.Instance.from_arrays(demands, capacity=9, distances=distances, **rules)
    families.save("families.json")
    spvrp.read_instance("customers.csv", capacity=12, speed=40).save("places.json")
    spvrp.read_instance("customers.csv", capacity=12, history="history.csv").save("joint.json")

    saved = " ".join(f"-o {name}" for name in PLANS[:-1])
    run(f"solve {PROBLEM} {QUICK} --recourse restocking --history history.csv {saved}")
    run(f"bounds {PROBLEM} --recourse detour --reload-cost 2 {SAMPLED} {QUICK} -o {PLANS[-1]}")


def record(folder):
    folder.mkdir()
    with chdir(folder):
        save_files()
        promises = {
            "names": {name: public_name(name) for name in spvrp.__all__},
            "flags": flags(),
            "instances": {name: instance_contents(name) for name in INSTANCES},
            "plans": {name: plan_contents(name) for name in PLANS},
            "checkpoints": {name: checkpoint_contents(name) for name in CHECKPOINTS},
        }
    with tempfile.TemporaryDirectory() as scratch, chdir(scratch):
        save_files()
        promises["outputs"] = {
            name: {
                kind: brief(keys) if isinstance(keys, list) else keys
                for kind, keys in outputs(command).items()
            }
            for name, command in COMMANDS.items()
        }
    (folder / "promises.json").write_text(_by_line(promises, depth=3) + "\n", encoding="utf-8")


def _by_line(value, depth, indent=""):
    """JSON with a line for each entry down to this depth."""
    if not depth or not isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False)
    inner = indent + "  "
    lines = (f'{inner}"{key}": {_by_line(item, depth - 1, inner)}' for key, item in value.items())
    return "{\n" + ",\n".join(lines) + f"\n{indent}}}"


if __name__ == "__main__":
    record(Path(sys.argv[1]).resolve())
