"""The figure of one observable of the user's, and its caption. Its name is only in the title."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from mpirun_mst.measured.curves import Floats
from mpirun_mst.report.figures.style import GREY, band, legend, log_scale, of_size, panels, series
from mpirun_mst.results.notation import with_error
from mpirun_mst.results.series_fits import FittedSeries, ObservableFit
from mpirun_mst.results.sizes import OwnMean

_MOST_MARKERS = 40


def means(observable: tuple[ObservableFit, Mapping[float, OwnMean]]) -> tuple[Figure, str]:
    fit, by_size = observable
    if any(each.is_sequence for each in by_size.values()):
        return _sequences(by_size)
    figure, (left, *rest) = panels(2 if fit.series else 1)
    values, errors = np.array([_numbers(each)[:, 0] for each in by_size.values()]).T
    left.errorbar(list(by_size), values, errors, linestyle="none", **series(0))
    left.set(xlabel="$L$", ylabel="mean")
    caption = "Its mean against the size."
    if found := fit.series:
        line = np.geomspace(min(found.sizes), max(found.sizes), 200)
        left.plot(line, np.exp(found.fitted(line)[:, 0]), color=series(0)["color"], linewidth=0.7)
        _local_exponents(rest[0], found)
        caption = (
            "(a) Its mean against the size, with the series fit. (b) The exponent between "
            "neighbouring sizes; the band is its limit, with the total error."
        )
    log_scale(left, "x")
    if values.min() > 0:
        log_scale(left, "y")
    return figure, caption


def _numbers(mean: OwnMean) -> Floats:
    """Its values, and their errors; shape (2, elements)."""
    return np.array([(each.value, each.error) for each in mean.elements]).reshape(-1, 2).T


def _local_exponents(axes: Axes, found: FittedSeries) -> None:
    limit, total, sizes = found.slope.value, found.slope.total, found.sizes
    axes.axhspan(
        limit - total, limit + total, label=f"exponent {with_error(limit, total)}", **band(GREY)
    )
    x, run, relative = (sizes[1:] * sizes[:-1]) ** -0.25, np.diff(np.log(sizes)), found.errors[:, 0]
    spread = np.hypot(relative[1:], relative[:-1]) / run
    axes.errorbar(x, np.diff(found.means[:, 0]) / run, spread, linestyle="none", **series(0))
    axes.plot(x, np.diff(found.fitted(sizes)[:, 0]) / run, color=series(0)["color"], linewidth=0.7)
    axes.set(xlabel="$L^{-1/2}$", ylabel="local exponent", xlim=(0, None))
    legend(axes, room=0.15)


def _sequences(by_size: Mapping[float, OwnMean]) -> tuple[Figure, str]:
    figure, (axes,) = panels()
    for size, each in by_size.items():
        look, (values, errors) = of_size(size, by_size), _numbers(each)
        if len(values) > _MOST_MARKERS:
            del look["marker"]
        axes.errorbar(range(len(values)), values, errors, **look)
    axes.set(xlabel="element", ylabel="mean")
    axes.locator_params("x", integer=True)
    columns = 3
    legend(axes, room=min(0.08 * -(-len(by_size) // columns) + 0.04, 0.6), ncols=columns)
    return figure, "The mean of each of its numbers, at each size."
