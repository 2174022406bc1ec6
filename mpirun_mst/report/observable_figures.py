"""The figure of one observable of the user's, and its caption. Its name is only in the title."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpirun_mst.analysis.results import ObservableFit
from mpirun_mst.measured.curves import Floats
from mpirun_mst.report.notation import with_error
from mpirun_mst.report.style import GREY, band, legend, log_scale, panels, series

_MOST_MARKERS = 40


def means(found: ObservableFit) -> tuple[Figure, str]:
    if not all(each.is_number for each in found.by_size.values()):
        return _sequences(found)
    figure, (left, *rest) = panels(2 if found.exponent else 1)
    sizes = np.array(list(found.by_size), float)
    values, errors = np.array([(e.means[0], e.errors[0]) for e in found.by_size.values()]).T
    left.errorbar(sizes, values, errors, linestyle="none", **series(0))
    left.set(xlabel="$L$", ylabel="mean")
    caption = "Its mean against the size."
    if found.exponent and found.fitted:
        line, kept = (
            np.geomspace(min(found.sizes), max(found.sizes), 200),
            np.isin(sizes, found.sizes),
        )
        left.plot(line, np.exp(found.fitted(line)[:, 0]), color=series(0)["color"], linewidth=0.7)
        _local_exponents(rest[0], found, sizes[kept], values[kept], errors[kept])
        caption = (
            "(a) Its mean against the size, with the series fit. (b) The exponent between "
            "neighbouring sizes; the band is its limit, with the total error."
        )
    log_scale(left, "x")
    if values.min() > 0:
        log_scale(left, "y")
    return figure, caption


def _local_exponents(
    axes: Axes, found: ObservableFit, sizes: Floats, values: Floats, errors: Floats
) -> None:
    assert found.exponent and found.fitted
    limit, total = found.exponent.value, found.exponent.total
    axes.axhspan(
        limit - total, limit + total, label=f"exponent {with_error(limit, total)}", **band(GREY)
    )
    x, run, relative = (sizes[1:] * sizes[:-1]) ** -0.25, np.diff(np.log(sizes)), errors / values
    spread = np.hypot(relative[1:], relative[:-1]) / run
    axes.errorbar(x, np.diff(np.log(values)) / run, spread, linestyle="none", **series(0))
    axes.plot(x, np.diff(found.fitted(sizes)[:, 0]) / run, color=series(0)["color"], linewidth=0.7)
    axes.set(xlabel="$L^{-1/2}$", ylabel="local exponent", xlim=(0, None))
    legend(axes, room=0.15)


def _sequences(found: ObservableFit) -> tuple[Figure, str]:
    figure, (axes,) = panels()
    for k, (size, each) in enumerate(found.by_size.items()):
        look = series(k)
        if len(each.means) > _MOST_MARKERS:
            del look["marker"]
        axes.errorbar(
            range(len(each.means)), each.means, each.errors, label=f"$L$ = {size:g}", **look
        )
    axes.set(xlabel="element", ylabel="mean")
    axes.locator_params("x", integer=True)
    columns = 3
    legend(axes, room=min(0.08 * -(-len(found.by_size) // columns) + 0.04, 0.6), ncols=columns)
    return figure, "The mean of each of its numbers, at each size."
