"""The figure of `fit`: how its result moves as small sizes are dropped."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from mpirun_mst.analysis.remarks import POOR_FIT
from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Floats
from mpirun_mst.report.figures.style import legend, log_scale, panels, series
from mpirun_mst.results.fit_tables import FitTable

_SIDESTEP = 1.04
"""Each lattice's points stand this factor to the right of the last one's."""
_WIDEST_SHOWN = 10
"""In units of the errors' lower quartile."""


def by_smallest_size(tables: Mapping[str, FitTable]) -> Figure:
    """The exponent or, if that is fixed, the amplitude a. Poor fits have open markers."""
    found = {label: _points(table) for label, table in tables.items()}
    if not len(all_errors := np.hstack([points[2] for points in found.values()])):
        raise InputError("no fit converged, so there is nothing to draw")
    # The last rows have huge errors, which would flatten the rest.
    largest_error = _WIDEST_SHOWN * np.quantile(all_errors, 0.25)
    figure, (axes,) = panels()
    for k, (label, points) in enumerate(found.items()):
        sizes, values, errors, p_values = points[:, points[2] <= largest_error]
        look, sizes, is_good = series(k), sizes * _SIDESTEP**k, p_values >= POOR_FIT
        axes.errorbar(sizes, values, errors, linestyle="none", **look)
        look["markerfacecolor"] = look["color"]
        axes.plot(sizes[is_good], values[is_good], linestyle="none", label=label, **look)
    first = next(iter(tables.values()))
    axes.set(
        xlabel=r"$L_\mathrm{min}$", ylabel="exponent" if first.form.exponent is None else "$a$"
    )
    axes.set_title(first.quantity[:40], loc="right", y=1, fontsize=9, parse_math=False)
    log_scale(axes, "x")
    legend(axes, room=0.04 + 0.08 * len(tables))
    return figure


def _points(table: FitTable) -> Floats:
    """The smallest sizes, values, errors and p-values of the fits that converged."""
    rows = [
        (row.smallest_size, found.value, found.error, row.p_value)
        for row in table.rows
        if row.converged
        and (found := row.exponent if table.form.exponent is None else row.amplitudes[0])
    ]
    return np.array(rows, float).reshape(-1, 4).T
