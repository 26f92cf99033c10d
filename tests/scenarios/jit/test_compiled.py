import os
import subprocess
import sys
from pathlib import Path

import numba
from numba.core import event
from numba.experimental import jitclass

import spvrp
from scenarios.jit import sharing
from scenarios.jit.cache import cache_folder
from scenarios.jit.linking import Sealed
from tests.reference import random_instance

# Runs a small kernel that calls a helper.
FOLLOW = """
import numpy as np
from scenarios.dispatch.candidates import _fill_ends, stage_one
from scenarios.dispatch.rules import NODE, Dispatcher, type_records
from scenarios.jit.linking import short_cut_works

fleet = type_records([(9, 1, 0, 0)]), np.zeros(2, NODE), np.ones((1, 2), bool)
rules = Dispatcher(np.array([[0.0, 3], [4, 0]]), *fleet, 9.0, 1, 1, 1, 0.0)
ends = stage_one(rules, np.array([1], np.uint32), np.array([0, 1]), np.array([0.0, 2]))
hits = _fill_ends.dispatcher.stats.cache_hits
print(ends["cost"][0], ends["load"][0], len(hits), short_cut_works())
"""


def run(code, cache):
    environment = {**os.environ, "NUMBA_CACHE_DIR": str(cache)}
    command, root = [sys.executable, "-c", code], Path(spvrp.__file__).parents[1]
    done = subprocess.run(command, env=environment, cwd=root, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_the_users_own_numba_code_still_compiles():
    assert callable(spvrp.solve)

    @jitclass([("litres", numba.float64)])
    class Tank:
        def __init__(self, litres):
            self.litres = litres

    assert Tank(2.5).litres == 2.5


def test_a_truncated_cache_is_compiled_again_and_mended(tmp_path):
    assert run(FOLLOW, tmp_path) == ["3.0", "7.0", "0", "True"]
    for pattern in ("*.nbc", "*.nbi"):
        (file,) = tmp_path.rglob(pattern)
        file.write_bytes(file.read_bytes()[:100])
        assert run(FOLLOW, tmp_path)[:3] == ["3.0", "7.0", "0"]
    assert run(FOLLOW, tmp_path)[:3] == ["3.0", "7.0", "1"]


def test_kernels_compile_plainly_if_numbas_private_classes_change(tmp_path):
    renamed = "from numba.core import codegen\ndel codegen.JITCodeLibrary\n"
    assert run(renamed + FOLLOW, tmp_path) == ["3.0", "7.0", "0", "False"]


APART = """
import numpy as np
from numba.core import event
from scenarios.dispatch.candidates import _fill_ends, stage_one
from scenarios.dispatch.rules import NODE, Dispatcher, type_records
from scenarios.jit.apart import compiling_apart

class Spy:
    def __call__(self, *arguments):
        self.arguments = arguments

fleet = type_records([(9, 1, 0, 0)]), np.zeros(2, NODE), np.ones((1, 2), bool)
rules = Dispatcher(np.array([[0.0, 3], [4, 0]]), *fleet, 9.0, 1, 1, 1, 0.0)
stage_one.__globals__["_fill_ends"] = spy = Spy()
stage_one(rules, np.array([1], np.uint32), np.array([0, 1]), np.array([0.0, 2]))
with event.install_recorder("numba:compile") as compiled:
    for _ in range(2):
        with compiling_apart(_fill_ends, spy.arguments, cores=2) as is_first:
            print(is_first)
print(len(compiled.buffer), len(_fill_ends.dispatcher.signatures))
"""


def test_another_process_compiles_a_kernel(tmp_path):
    assert run(APART, tmp_path) == ["True", "False", "0", "1"]


def test_a_warm_start_loads_neither_the_compiler_nor_scipys_heavy_parts():
    script = """
import sys
import spvrp
from tests.reference import random_instance

spvrp.solve(random_instance(0, 12, "poisson"), time_limit=0.05)
print(*{"numba.np.arraymath", "scipy.special", "scipy.sparse", "gurobipy"} & set(sys.modules))
"""
    spvrp.solve(random_instance(0, 12, "poisson"), time_limit=1e-3)  # too short for any ant
    assert run(script, cache_folder().parent) == []


def test_a_shared_helper_is_compiled_by_one_process_only(tmp_path, monkeypatch):
    def compile_with_count():
        helper = numba.njit(pipeline_class=sharing.Shared, no_cpython_wrapper=True, _nrt=False)
        doubled = helper(lambda number: 2 * max(number, 1))
        with event.install_recorder("numba:run_pass") as passes:
            doubled.compile((numba.int64,))
        caller = numba.njit(pipeline_class=Sealed, _nrt=False)(lambda number: doubled(number) + 1)
        return bool(passes.buffer), caller(20), caller(-5)

    monkeypatch.setattr(sharing, "folder_for", lambda _: tmp_path)
    assert compile_with_count() == (True, 41, 3)
    assert compile_with_count() == (False, 41, 3)
    (file,) = tmp_path.iterdir()
    file.write_bytes(file.read_bytes()[:100])
    assert compile_with_count() == (True, 41, 3)
