"""Whether one exponent scales all paths: the moments of their length. See docs/method.md."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from mpirun_mst.analysis.driver import Point, Quantity, fit_quantity
from mpirun_mst.analysis.remarks import Remark, note
from mpirun_mst.measured.curves import Curves, Floats
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.results.curve_fits import TreeResult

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


def _point(tree: str, entry: SizeData) -> Point | None:
    counts = entry.batch_samples
    if counts is None or len(counts) < _FEWEST_BATCHES or entry.curves[tree].n is None:
        return None
    samples, (means, covariance) = counts.sum(), log_moments(entry.curves[tree], counts)
    each_alone = map(Point.single, [samples] * len(means), means, np.sqrt(covariance.diagonal()))
    return Point(samples, means, covariance) if all(e.has_errors for e in each_alone) else None


def with_moments(
    tree: TreeResult, data: Sequence[SizeData], name: str, remarks: list[Remark]
) -> TreeResult:
    """Only a run has them: a table's counts may be cut short, or weigh their batches otherwise."""
    quantity = Quantity(
        partial(_point, name),
        takes_any_sizes=True,
        if_unsuited=note("the totals of the moments' exponents may be too small: {fault}"),
    )
    if not (series := fit_quantity(quantity, data, remarks)):
        return tree
    alone = dict(zip(ORDERS, np.eye(len(ORDERS)), strict=True))
    return replace(
        tree,
        moments={str(q): series.combined(alone[q]).slope for q in ORDERS},
        # The moments share most of their noise, which cancels if they are subtracted first.
        moment_differences={
            str(q): series.combined(alone[q] - alone[REFERENCE]).slope
            for q in ORDERS
            if q != REFERENCE
        },
        distributions={
            entry.size: entry.curves[name].distribution(entry.batch_samples)
            for entry in data
            if entry.size in series.sizes and entry.batch_samples is not None
        },
    )
