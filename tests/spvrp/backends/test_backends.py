import sys
from dataclasses import replace

import numpy as np
import pytest
from scipy import optimize, sparse

from spvrp.backends import Backend, LicenceError, Program, Rows
from spvrp.runtime.budget import Budget


def covering(columns, seed=0):
    """Rows of every kind: at least, equal, ranged and at most."""
    rng = np.random.default_rng(seed)
    matrix = sparse.csc_array(np.hstack([np.eye(6), rng.integers(0, 3, (6, columns - 6))]))
    lower, upper = np.array([2, 3, 1, 2, -np.inf, 3]), np.array([np.inf, 3, 2, 5, 2, 3])
    return Program(
        rng.uniform(1, 9, columns),
        matrix,
        lower,
        upper,
        np.full(columns, 3.0),
        np.ones(columns, bool),
    )


def by_scipy(program):
    rows = optimize.LinearConstraint(program.matrix, program.lower, program.upper)
    bounds = optimize.Bounds(0, program.most)
    return optimize.milp(
        program.costs, constraints=rows, bounds=bounds, integrality=program.integer
    ).fun


@pytest.fixture
def limited_licence():
    try:
        Backend("gurobi").solve_mip(covering(2_001), Budget())
    except LicenceError:
        return
    pytest.skip("this Gurobi licence has no size limit")


@pytest.mark.parametrize("seed", range(3))
def test_mips_equal_scipys(backend, seed):
    program = covering(30, seed)
    answer = Backend(backend).solve_mip(program, Budget())
    assert answer.objective == pytest.approx(by_scipy(program))
    assert answer.bound == pytest.approx(answer.objective)
    assert program.costs @ answer.values == pytest.approx(answer.objective)


def test_a_grown_lp_has_duals_that_prove_its_optimum(backend):
    program = covering(40).relaxed()
    with Backend(backend).open_lp(program.with_columns(np.arange(6))) as lp:
        first = lp.solve(Budget())
        lp.add_columns(program.with_columns(np.arange(6, 40)))
        answer = lp.solve(Budget())
    assert first.objective > answer.objective == pytest.approx(by_scipy(program))
    assert (program.costs - program.matrix.T @ answer.duals).min() > -1e-7
    sides = np.where(
        answer.duals > 1e-9, program.lower, np.where(answer.duals < -1e-9, program.upper, 0)
    )
    assert answer.duals @ sides == pytest.approx(answer.objective)


def test_an_infeasible_mip_is_reported(backend):
    assert Backend(backend).solve_mip(covering(9).with_columns(np.arange(2)), Budget()).infeasible


def test_auto_moves_to_scip_when_the_licence_refuses(limited_licence):
    auto, program = Backend("auto"), covering(2_100).relaxed()
    with auto.open_lp(program.with_columns(np.arange(50))) as lp:
        lp.solve(Budget())
        assert auto.used == "gurobi"
        lp.add_columns(program.with_columns(np.arange(50, 2_100)))
        assert lp.solve(Budget()).objective == pytest.approx(by_scipy(program))
    assert auto.used == "gurobi+scip"


def test_without_gurobi_auto_takes_scip_and_gurobi_says_so(monkeypatch):
    monkeypatch.delitem(sys.modules, "spvrp.backends.gurobi", raising=False)
    monkeypatch.setitem(sys.modules, "gurobipy", None)
    auto = Backend("auto")
    auto.solve_mip(covering(10), Budget())
    assert auto.used == "scip"
    with pytest.raises(LicenceError, match="cannot be loaded"):
        Backend("gurobi")


def split(program):
    """The program without its rows, and the rows."""
    rows = Rows(program.matrix.tocsr(), program.lower, program.upper)
    return replace(
        program, matrix=rows.matrix[:1].tocsc(), lower=rows.lower[:1], upper=rows.upper[:1]
    ), rows


def test_an_lp_takes_more_rows_and_other_sides(backend):
    program = covering(30).continuous()
    bare, rows = split(program)
    with Backend(backend).open_lp(bare) as lp:
        lp.solve(Budget())
        lp.add_rows(rows.take(np.arange(1, 6)))
        assert lp.solve(Budget()).objective == pytest.approx(by_scipy(program))
        moved = replace(program, lower=2 * program.lower, upper=2 * program.upper)
        lp.set_sides(moved.lower, moved.upper)
        assert lp.solve(Budget()).objective == pytest.approx(by_scipy(moved))


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("cut_nodes", [0, 100])
def test_lazy_rows_give_the_whole_models_optimum(backend, seed, cut_nodes):
    bare, rows = split(program := covering(30, seed))

    def separate(values, integral):
        violated = np.flatnonzero(rows.slack(values) < -1e-5)
        return rows.take(violated[:1]) if len(violated) else None

    answer = Backend(backend).solve_mip(bare, Budget(), separator=separate, cut_nodes=cut_nodes)
    assert answer.objective == pytest.approx(by_scipy(program)) != by_scipy(bare)


def test_an_error_in_a_callback_is_raised(backend):
    with pytest.raises(ZeroDivisionError):
        Backend(backend).solve_mip(covering(30), Budget(), separator=lambda *_: 1 / 0)
