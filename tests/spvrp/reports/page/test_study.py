"""A report's own plan and simulations keep to the options of the run."""

import pytest

from spvrp.reports.page import study

TABLE = "id,x,y,demand\ndepot,0,0,\nA,3,4,2\nB,4,3,2\n"


@pytest.fixture
def report(cli, write, tmp_path):
    def run(*options):
        table, page = write("t.csv", TABLE), tmp_path / "p.html"
        ran = cli("solve", table, "--capacity", 5, "--iterations", 9, "--report", page, *options)
        assert ran.status == 0

    return run


@pytest.fixture
def calls(monkeypatch):
    """The arguments with which the report plans and simulates, by the function."""
    seen = {}

    def watch(name, function):
        def watched(*arguments):
            seen[name] = arguments
            return function(*arguments)

        monkeypatch.setattr(study, name, watched)

    for name in ("mean_value_plan", "open_executor"):
        watch(name, getattr(study, name))
    return seen


def test_the_report_takes_as_many_threads_as_the_search(report, calls, monkeypatch):
    monkeypatch.setattr("spvrp.runtime.execution.usable_cores", lambda: 3)
    report("--workers", 1)
    assert calls["mean_value_plan"][0].workers == 1 and calls["open_executor"] == (1,)


def test_the_report_takes_only_the_solver_that_was_asked_for(report, calls):
    report("--backend", "scip")
    assert calls["mean_value_plan"][0].backend == "scip"
