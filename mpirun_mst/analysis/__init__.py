"""Arrays in, estimates out. Nothing here knows the model or the dimension."""

from mpirun_mst.analysis.pipeline import analyze_sizes
from mpirun_mst.analysis.results import Analysis

__all__ = ["Analysis", "analyze_sizes"]
