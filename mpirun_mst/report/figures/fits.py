"""The figure of `fit`: how its result moves as small sizes are dropped."""

from collections.abc import Mapping

import numpy as np
from matplotlib.figure import Figure

from mpirun_mst.analysis.remarks import POOR_FIT
from mpirun_mst.errors import InputError
from mpirun_mst.report.figures.style import legend, log_scale, panels, series
from mpirun_mst.results.fit_tables import FitTable

_SIDESTEP = 1.04
"""Each lattice's points stand this factor to the right of the last one's."""


def by_smallest_size(tables: Mapping[str, FitTable]) -> Figure:
    """The exponent or, if that is fixed, the amplitude a. Poor fits have open markers."""
    figure, (axes,) = panels()
    first = next(iter(tables.values()))
    is_fixed = first.form.exponent is not None
    for k, (label, table) in enumerate(tables.items()):
        points = [
            (row.smallest_size * _SIDESTEP**k, found.value, found.error, row.p_value)
            for row in table.rows
            if row.exponent and (found := row.amplitudes[0] if is_fixed else row.exponent)
        ]
        sizes, values, errors, p_values = np.array(points, float).reshape(-1, 4).T
        look, is_good = series(k), p_values >= POOR_FIT
        axes.errorbar(sizes, values, errors, linestyle="none", **look)
        look["markerfacecolor"] = look["color"]
        axes.plot(sizes[is_good], values[is_good], linestyle="none", label=label, **look)
    if not any(row.converged for table in tables.values() for row in table.rows):
        raise InputError("no fit converged, so there is nothing to draw")
    axes.set(xlabel=r"$L_\mathrm{min}$", ylabel="$a$" if is_fixed else "exponent")
    axes.set_title(first.quantity[:40], loc="right", y=1, fontsize=9, parse_math=False)
    log_scale(axes, "x")
    legend(axes, room=0.04 + 0.08 * len(tables))
    return figure
