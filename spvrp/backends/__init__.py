"""One small interface to Gurobi and SCIP. Nothing outside this package imports a solver."""

from spvrp.backends.choice import Backend
from spvrp.backends.interface import LicenceError, Program, Reply, Rows
from spvrp.runtime.session import solver_session

__all__ = ["Backend", "LicenceError", "Program", "Reply", "Rows", "solver_session"]
