"""Figures of how r(s) is correlated along s."""

import numpy as np

from mpirun_mst.report.figures.curve_fits import OMEGA, few_sizes
from mpirun_mst.report.figures.style import GREY, Captioned, legend, of_size, panels, series, state
from mpirun_mst.results.curve_fits import TreeResult
from mpirun_mst.results.notation import with_error

_MEASURES = {
    "half_maximum": "half maximum",
    "one_over_e": "decay to $1/e$",
    "zeroth_moment": "zeroth moment",
}


def fluctuations(tree: TreeResult) -> Captioned:
    if not (tree.correlations and (data := tree.correlations.fluctuations)):
        return None
    figure, (axes,) = panels()
    # Beyond omega = 1 few trees are left, and their scatter would flatten the rest.
    end = np.searchsorted(data.s, data.size**tree.collapse.d_s) if tree.collapse else len(data.s)
    shown = slice(max(int(end), len(data.s) // 2, 2))
    s, rms = data.s[shown], data.rms[shown]
    axes.fill_between(s, -rms, rms, color=GREY, alpha=0.18, linewidth=0, label=r"$\pm\gamma(s)$")
    for k, delta_r in enumerate(data.delta_r[:4]):
        axes.plot(s, delta_r[shown], color=series(k)["color"], linewidth=0.8)
    axes.set(xlabel="$s$", ylabel=r"$\delta r_\alpha(s)$", xlim=(0, s[-1]))
    legend(axes, loc="upper left")
    state(axes, f"$L$ = {data.size:g}", "lower left")
    return figure, (f"Single batches minus the mean, and their rms, at L = {data.size:g}.")


def correlation_matrix(tree: TreeResult) -> Captioned:
    if not (tree.correlations and (data := tree.correlations.fluctuations)) or len(data.s) < 2:
        return None
    figure, (axes,) = panels(right=0.74)
    mesh = axes.pcolormesh(
        data.s, data.s, data.matrix, cmap="RdBu_r", vmin=-1, vmax=1, rasterized=True
    )
    levels = [level for level in (0.25, 0.5, 0.75) if level > data.matrix.min()]
    bar = figure.colorbar(
        mesh, cax=axes.inset_axes((1.04, 0, 0.05, 1)), ticks=[-1, -0.5, 0, 0.5, 1]
    )
    bar.set_label("$c_{s,t}$", labelpad=-4)
    if levels:
        bar.add_lines(axes.contour(data.s, data.s, data.matrix, levels, colors="k", linewidths=0.4))
    axes.set(xlabel="$s$", ylabel="$t$", xlim=data.s[[0, -1]], ylim=data.s[[0, -1]])
    axes.locator_params(nbins=5)
    state(axes, f"$L$ = {data.size:g}", "upper left")
    return figure, (f"Correlation matrix at L = {data.size:g}; contours 0.25, 0.5, 0.75.")


def correlation_length(tree: TreeResult) -> Captioned:
    found = tree.correlations
    sizes = [each for each in found.lengths if len(each.omega)] if found else []
    if not found or not sizes:
        return None
    shown = few_sizes([each.size for each in sizes])
    sizes = [each for each in sizes if each.size in shown]
    figure, (*measure_axes, key) = panels(2, 2)
    omega = np.linspace(0, max(each.omega[-1] for each in sizes), 200)
    for axes, (measure, label) in zip(measure_axes, _MEASURES.items(), strict=True):
        points = [
            axes.plot(
                each.omega, each.lengths[measure], linestyle="none", **of_size(each.size, shown)
            )[0]
            for each in sizes
        ]
        if constant := found.constants.get(measure):
            text = rf"{with_error(constant.value, constant.error)} $\min(\omega, 1)$"
            model = axes.plot(omega, constant.value * np.minimum(omega, 1), "k--", label=text)
            legend(axes, room=0.1, loc="upper left", handles=model)
        axes.set(xlabel=OMEGA, ylabel=rf"$\xi$, by {label}", xlim=(0, None), ylim=(0, None))
    key.set_axis_off()
    key.set_title("", loc="left")
    key.legend(handles=points, loc="center", fontsize=10)
    return figure, (
        "The scaled correlation length by three measures, against the model that weights chi2."
    )
