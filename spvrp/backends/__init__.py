"""One small interface to Gurobi and SCIP. Nothing outside this package imports a solver."""

from spvrp.backends.choice import Backend
from spvrp.backends.interface import LicenceError, Program, Reply, Rows

__all__ = ["Backend", "LicenceError", "Program", "Reply", "Rows"]
