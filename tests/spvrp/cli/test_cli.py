import json
import signal
import subprocess
import sys
import time
from pathlib import Path

import pytest

import spvrp

EXAMPLE = Path(spvrp.__file__).parent / "examples" / "shops.csv"
QUICK = ["--capacity", 100, "--iterations", 200]


def test_solve_prints_a_row_per_route(cli):
    done, routes = (
        cli("solve", EXAMPLE, *QUICK),
        cli("solve", EXAMPLE, *QUICK, "--json").json["routes"],
    )
    assert done.status == 0
    assert all(" > ".join(route) in done.out for route in routes)


def test_a_saved_plan_brings_its_options_and_the_command_line_wins(cli, tmp_path):
    plan = tmp_path / "plan.json"
    options = [
        "--demand",
        "poisson",
        "--round",
        "nearest",
        "--recourse",
        "detour",
        "--vehicle-cost",
        9,
    ]
    solved = cli("solve", EXAMPLE, *QUICK, *options, "-o", plan, "--json").json
    assert json.loads(plan.read_text()) == solved
    assert cli("evaluate", EXAMPLE, plan, "--json").json["expected_cost"] == solved["expected_cost"]
    free = cli("evaluate", EXAMPLE, plan, "--vehicle-cost", 0, "--json").json
    assert free["expected_cost"] == pytest.approx(
        solved["expected_cost"] - 9 * len(solved["routes"])
    )


def test_evaluate_costs_a_plan_that_breaks_a_limit_and_says_so(cli, write):
    plan = write("plan.sol", "Route #1: " + " ".join(map(str, range(1, 25))))
    answer = cli("evaluate", EXAMPLE, plan, "--capacity", 100, "--json").json
    assert answer["status"] == "infeasible"
    assert "route 1 has an expected load" in answer["violations"][0]


@pytest.mark.parametrize(
    ("arguments", "status", "message"),
    [
        ([], 2, "add --capacity"),
        (["--capacity", 10], 1, "exceeds the load limit"),
        (["--capacity", "nan"], 2, "--capacity must be"),
        ([*QUICK, "-o", "missing/plan.json"], 2, "cannot be written"),
        ([*QUICK, "-o", "plan.doc"], 2, "unknown format"),
        ([*QUICK, "-o", "."], 2, "unknown format"),
        ([*QUICK, "--start", "nowhere.json"], 2, "nowhere.json: cannot be read"),
    ],
)
def test_exit_statuses(cli, arguments, status, message):
    done = cli("solve", EXAMPLE, *arguments)
    assert (done.status, done.out) == (status, "")
    assert message in done.err


def test_plain_demands_get_a_hint(cli, write):
    table = write("plain.csv", "id,x,y,demand\ndepot,0,0,0\n1,1,1,3\n")
    assert "--demand poisson" in cli("solve", table, *QUICK).err
    assert "--demand poisson" not in cli("solve", table, *QUICK, "--demand", "fixed").err


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
def test_ctrl_c_returns_the_best_plan_so_far(cli, backend):
    cli("solve", EXAMPLE, *QUICK)  # compiles
    # This spread draws a note just after the handler for Ctrl-C is in place.
    command = [sys.executable, "-m", "spvrp", "solve", EXAMPLE, "--demand", "normal:0.5", "--json"]
    command += ["--capacity", "100", "--time-limit", "600", "--backend", backend]
    command += ["--no-prove"]  # a proof may end the run before the signal comes
    with subprocess.Popen(command, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stderr.readline()
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        out, _ = process.communicate(timeout=120)
    answer = json.loads(out)
    assert (process.returncode, answer["interrupted"], answer["status"]) == (0, True, "feasible")


def test_help_loads_nothing_heavy():
    code = "import sys, spvrp.cli; print({'numpy', 'numba', 'pandas'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "set()\n"


def test_a_users_module_that_hides_ours_is_named(write):
    theirs = write("scenarios.py", "")
    command = [sys.executable, "-c", "import spvrp"]
    done = subprocess.run(command, cwd=theirs.parent, capture_output=True, text=True)
    assert "Rename that file" in done.stderr
    assert "scenarios.py" in done.stderr


def test_every_public_name_exists():
    assert [name for name in spvrp.__all__ if not hasattr(spvrp, name)] == []


@pytest.mark.skipif(sys.platform == "win32", reason="needs symbolic links")
@pytest.mark.parametrize("role", ["input", "output"])
def test_a_loop_of_links_is_a_plain_error(cli, tmp_path, role):
    (loop := tmp_path / "loop.json").symlink_to(loop)
    files = [loop] if role == "input" else [EXAMPLE, "-o", loop]
    done = cli("solve", *files, *QUICK)
    assert done.status == 2 and "loop.json" in done.err and "symbolic links" in done.err


def test_a_workbook_that_is_locked_is_saved_under_another_name(cli, tmp_path, monkeypatch):
    locked, replace = tmp_path / "plan.xlsx", Path.replace
    locked.write_text("open in Excel")
    (tmp_path / "~$plan.xlsx").touch()

    def as_on_windows(source, target):
        if target.name == locked.name:
            raise PermissionError(13, "Access is denied")
        return replace(source, target)

    monkeypatch.setattr(Path, "replace", as_on_windows)
    done = cli("solve", EXAMPLE, *QUICK, "-o", locked, "-o", tmp_path / "plan.json")
    assert "Close it before the run ends" in done.err and "plan-2.xlsx instead" in done.err
    assert locked.read_text() == "open in Excel"
    saved, other = (spvrp.read_plan(tmp_path / name) for name in ("plan-2.xlsx", "plan.json"))
    assert saved.routes == other.routes


@pytest.mark.parametrize(
    ("option", "value", "fix"),
    [
        ("--trips", "unlimited", "a whole number or none"),
        ("--max-length", "80km", "a number or none"),
        ("--speed", "30mph", "it is in km/h"),
        ("--travel-cv", "25", "write 25% or 0.25"),
        ("--max-late-risk", "5", "write 5% or 0.05"),
        ("--json", "fleet.csv", "a further table needs its option"),
    ],
)
def test_a_mistyped_value_is_answered_with_its_spelling(cli, capsys, option, value, fix):
    with pytest.raises(SystemExit, match="2"):
        cli("check", EXAMPLE, option, value)
    assert fix in capsys.readouterr().err
