"""Figures of the detours' fit. Each function gives a figure and its caption."""

import numpy as np
from matplotlib.figure import Figure

from mpirun_mst.analysis.results import DetourFit
from mpirun_mst.curves import Floats
from mpirun_mst.report.notation import with_error
from mpirun_mst.report.style import GREY, band, legend, panels, series

_LABELS = ("$D$, all paths", r"$\Lambda$, wrapping loop")
_SPAN = 1.5
"""The least ratio of the two sizes behind a local slope. Closer ones would give only noise."""


def fit(found: DetourFit) -> tuple[Figure, str]:
    figure, (left, right) = panels(2)
    picture, x = found.picture, np.log(found.sizes)
    line = np.linspace(x[0], x[-1], 200)
    residuals = (picture.means - picture.fitted(found.sizes)) / picture.errors
    right.axhspan(-2, 2, **band(GREY, alpha=0.12))
    right.axhline(0, color=GREY, linewidth=0.6, zorder=0)
    for k, label in enumerate(_LABELS):
        look = {**series(k), "linestyle": "none"}
        left.errorbar(x, picture.means[:, k], picture.errors[:, k], label=label, **look)
        left.plot(line, picture.fitted(np.exp(line))[:, k], color=look["color"], linewidth=0.7)
        right.plot(x, residuals[:, k], **look)
    left.set(xlabel=r"$\ln L$", ylabel=r"mean of $\ln(s/\ell)$")
    right.set(xlabel=r"$\ln L$", ylabel="(data $-$ fit) / error")
    legend(left, loc="upper left")
    return figure, (
        f"The detour of all paths, and of the wrapping loop: (a) their joint fit, whose slope "
        f"tends to delta = {_delta(found)}; (b) its residuals, chi2/dof = "
        f"{found.chi2:.1f}/{found.dof:.1f}."
    )


def slopes(found: DetourFit) -> tuple[Figure, str]:
    figure, (axes,) = panels()
    picture, sizes, delta = found.picture, found.sizes, found.delta
    partners = np.searchsorted(sizes, _SPAN * sizes)
    small = np.flatnonzero(partners < len(sizes))
    large = partners[small]
    x, local = _secants(sizes[small], sizes[large], picture.means[large] - picture.means[small])
    spread = np.hypot(picture.errors[large], picture.errors[small])
    errors = _secants(sizes[small], sizes[large], spread)[1]
    # The fit's own slopes over the same pairs, and on to infinite size.
    beyond = sizes[-1] * _SPAN ** np.arange(60)
    low, high = np.append(sizes[small], beyond), np.append(sizes[large], _SPAN * beyond)
    line, fitted = _secants(low, high, picture.fitted(high) - picture.fitted(low))
    label = rf"$\delta$ = {_delta(found)}"
    axes.axhspan(delta.value - delta.total, delta.value + delta.total, label=label, **band(GREY))
    for k, label in enumerate(_LABELS):
        axes.errorbar(x, local[:, k], errors[:, k], linestyle="none", label=label, **series(k))
        axes.plot(line, fitted[:, k], color=series(k)["color"], linewidth=0.7)
    axes.set(xlabel="$L^{-1/2}$", ylabel=r"slope against $\ln L$", xlim=(0, None))
    legend(axes, room=0.25, loc="upper left")
    return figure, (
        f"Slopes of both detours between sizes at least {_SPAN} apart, closing on delta. "
        "Lines are the fit, and the band is its total error."
    )


def _secants(small: Floats, large: Floats, rise: Floats) -> tuple[Floats, Floats]:
    """L^(-1/2) at each pair's geometric mean, and the rise over the run in ln L."""
    return (small * large) ** -0.25, rise / np.log(large / small)[:, None]


def _delta(found: DetourFit) -> str:
    return with_error(found.delta.value, found.delta.total)
