import json
import logging
import re
from pathlib import Path
from types import SimpleNamespace

import pytest
from hypothesis import HealthCheck, settings

import spvrp
from scenarios.jit.cache import cache_folder
from spvrp.cli import main
from tests.extras import need_osrm

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=40,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")


# A worker compiles a kernel's helpers for itself, so the tests that share them share a worker.
KERNEL_GROUPS = {"absences": "absence|presence|today|fixed_routes", "clock": "clock|shifts|timing"}
KERNEL_GROUPS["browser"] = "browser"  # so that only one is started


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if groups := [
            name for name, words in KERNEL_GROUPS.items() if re.search(words, item.path.name)
        ]:
            item.add_marker(pytest.mark.xdist_group(groups[0]))


class _Alarms(logging.Handler):
    """Collects the warnings with which a run gets over a numerical fault."""

    def __init__(self):
        super().__init__()
        self.messages = []

    def emit(self, record):
        if any(sign in record.getMessage() for sign in ("numerical fault", "solver failed")):
            self.messages.append(record.getMessage())


@pytest.fixture(autouse=True)
def alarms():
    """Such a warning fails any test that does not expect it and clear the list."""
    handler = _Alarms()
    logging.getLogger("spvrp").addHandler(handler)
    yield handler.messages
    logging.getLogger("spvrp").removeHandler(handler)
    assert not handler.messages


@pytest.fixture
def faults():
    folder = Path(__file__).parents[2] / "shared" / "faults"
    if not folder.exists():
        pytest.skip("the inputs that once failed are not in ../shared/faults")
    return folder


@pytest.fixture
def data():
    folder = Path(__file__).parents[2] / "shared" / "data"
    if not (folder / "published.csv").exists():
        pytest.skip("the public benchmark files are not in ../shared/data")
    return folder


@pytest.fixture
def osrm(tmp_path, monkeypatch):
    """With a cache of its own. Kernels have chosen theirs by then."""
    need_osrm()
    cache_folder()
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))


@pytest.fixture(params=["gurobi", "scip"])
def backend(request):
    return request.param


@pytest.fixture
def write(tmp_path):
    def write(name, content):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode())
        return path

    return write


@pytest.fixture
def cli(capsys):
    """Run the command in this process."""

    def run(*arguments):
        capsys.readouterr()
        status = main([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        answer = json.loads(out) if "--json" in arguments and status == 0 else None
        return SimpleNamespace(status=status, out=out, err=err, json=answer)

    return run


@pytest.fixture
def check(write):
    """What `check` makes of a customer table, and of the tables beside it, each given as text."""

    def run(customers, **options):
        files = {
            k: write(f"{k}.csv", v)
            for k, v in options.items()
            if k in ("history", "matrix", "fleet")
        }
        found = spvrp.check(
            write("customers.csv", customers), **{"capacity": 900, **options, **files}
        )
        return SimpleNamespace(
            **{**vars(found), "doubts": " ".join(found.doubts), "notes": " ".join(found.notes)},
            means={demand.id: round(demand.mean, 9) for demand in found.demands},
            columns=found.tables[-1].columns if found.tables else {},
        )

    return run
