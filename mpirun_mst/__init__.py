"""The fractal dimension of paths on minimal spanning trees at the percolation threshold.

Each name is imported when first used, so importing the package starts no MPI and loads no compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from mpirun_mst.analysis.least_squares import fit_table
    from mpirun_mst.analysis.series import fit_slope
    from mpirun_mst.commands.analyze import analyze
    from mpirun_mst.commands.loading import load
    from mpirun_mst.commands.run import run
    from mpirun_mst.errors import Failure, InputError
    from mpirun_mst.sampling.stopping import Stopped
    from mpirun_mst.trees.inspection import edge_weights, grow, samples

__version__ = "0.4.0"
__all__ = [
    "Failure",
    "InputError",
    "Stopped",
    "analyze",
    "edge_weights",
    "fit_slope",
    "fit_table",
    "grow",
    "load",
    "run",
    "samples",
]

_HOMES = {
    "Failure": ("errors", "Failure"),
    "InputError": ("errors", "InputError"),
    "Stopped": ("sampling.stopping", "Stopped"),
    "analyze": ("commands.analyze", "analyze"),
    "edge_weights": ("trees.inspection", "edge_weights"),
    "fit_slope": ("analysis.series", "fit_slope"),
    "fit_table": ("analysis.least_squares", "fit_table"),
    "grow": ("trees.inspection", "grow"),
    "load": ("commands.loading", "load"),
    "run": ("commands.run", "run"),
    "samples": ("trees.inspection", "samples"),
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
    module, attribute = _HOMES[name]
    return getattr(import_module(f"{__name__}.{module}"), attribute)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
