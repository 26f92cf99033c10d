"""One small interface to Gurobi and SCIP. Nothing outside this package imports a solver."""

from spvrp.backends.choice import Backend
from spvrp.backends.interface import Answer, LicenceError, Program, Rows

__all__ = ["Answer", "Backend", "LicenceError", "Program", "Rows"]
