import os
import subprocess
import sys
from pathlib import Path

import numba
from numba.experimental import jitclass

import spvrp

# Runs a small kernel that calls a helper.
FOLLOW = """
import numpy as np
from scenarios.dispatch.candidates import _fill_ends, stage_one
from scenarios.dispatch.rules import NODE, Dispatcher, type_records
from scenarios.jit.linking import short_cut_works

fleet = type_records([(9, 1, 0, 0)]), np.zeros(2, NODE), np.ones((1, 2), bool)
rules = Dispatcher(np.array([[0.0, 3], [4, 0]]), *fleet, 9.0, 1, 1, 1, 0.0)
ends = stage_one(rules, np.array([1], np.uint32), np.array([0, 1]), np.array([0.0, 2]))
print(ends["cost"][0], ends["load"][0], len(_fill_ends.stats.cache_hits), short_cut_works())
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
