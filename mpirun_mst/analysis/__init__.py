"""Arrays in, estimates and remarks out. Nothing here knows the model, or holds a published value.

Start at `pipeline.py`, which has the two stages: what needs a run's batches, and what needs only
its means. `curve_fits/` has the paper's fits of r(s). Every other fit is a *series fit* of a mean
against ln L: `driver.py` makes them all, and `series_model.py` has their algebra. `lengths.py`
joins four of them into the fit that gives the answer.
"""

from mpirun_mst.analysis.pipeline import analyze_sizes, fit_means

__all__ = ["analyze_sizes", "fit_means"]
