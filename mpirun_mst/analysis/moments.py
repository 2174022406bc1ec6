"""Whether one exponent scales all paths: the moments of their length. See docs/moments.md."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from mpirun_mst.analysis.curve_fits.results import TreeResult
from mpirun_mst.analysis.mean_series import MeanSeries, has_errors
from mpirun_mst.analysis.remarks import Remark, note
from mpirun_mst.analysis.series import FEWEST_POINTS, PRIOR, sizes_fault
from mpirun_mst.measured.curves import Curves, Floats
from mpirun_mst.measured.size_data import SizeData

ORDERS = (-1, 1, 2, 4)
REFERENCE = 1
"""The order that the others are compared with."""
_FEWEST_BATCHES = 10


def log_moments(curves: Curves, batch_samples: Floats) -> tuple[Floats, Floats]:
    """ln <s^q> / q for each order, and their covariance from the batches."""
    powers = curves.s[:, None] ** np.array([0, *ORDERS])
    sums = curves.n @ (curves.widths[:, None] * powers) * batch_samples[:, None]
    totals = sums.sum(axis=0)
    shares = (sums[:, 1:] / totals[1:] - sums[:, :1] / totals[0]) / ORDERS
    bessel = len(sums) / max(len(sums) - 1, 1)
    return np.log(totals[1:] / totals[0]) / ORDERS, bessel * shares.T @ shares


def with_moments(
    tree: TreeResult, data: Sequence[SizeData], name: str, remarks: list[Remark]
) -> TreeResult:
    """Only a run has them: a table's counts may be cut short, or weigh their batches otherwise."""
    rows, distributions = [], {}
    for entry in data:
        counts = entry.batch_samples
        if counts is None or len(counts) < _FEWEST_BATCHES or entry.curves[name].n is None:
            continue
        means, covariance = log_moments(entry.curves[name], counts)
        if all(has_errors(int(counts.sum()), np.array([[each]])) for each in covariance.diagonal()):
            rows.append((entry.size, counts.sum(), means, covariance))
            distributions[entry.size] = entry.curves[name].distribution(counts)
    if len(rows) < FEWEST_POINTS:
        return tree
    sizes, samples, means, covariances = map(np.array, zip(*rows, strict=True))
    series = MeanSeries(sizes.astype(float), samples, means, covariances, PRIOR)
    if fault := sizes_fault(sizes):
        remarks.append(note(f"the totals of the moments' exponents may be too small: {fault}"))
    alone = dict(zip(ORDERS, np.eye(len(ORDERS)), strict=True))
    return replace(
        tree,
        moments={str(q): series.combined(alone[q]).fit.slope for q in ORDERS},
        # The moments share most of their noise, which cancels if they are subtracted first.
        moment_differences={
            str(q): series.combined(alone[q] - alone[REFERENCE]).fit.slope
            for q in ORDERS
            if q != REFERENCE
        },
        distributions=distributions,
    )
