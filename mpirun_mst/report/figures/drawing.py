"""A picture of one sample: its seed, trimmed part, kept tree and wrapping loop; or a whole tree."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any, cast

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.measured.curves import Floats
from mpirun_mst.report.figures.style import BLUE, GREY, ORANGE

if TYPE_CHECKING:
    from mpirun_mst.trees.inspection import Sample, Tree

_KEPT, _TRIMMED, _LOOP = BLUE, ORANGE, "#b2182b"
_WIDTH = 6.0
_MOST_VECTOR_EDGES = 100_000
# A view from above and aside, along no lattice direction.
_PROJECTION = np.array([[0.88, -0.17], [0.47, 0.32], [0.0, 0.93]])
_RING: dict[str, Any] = {"marker": "o", "markersize": 10, "mfc": "none", "mec": "k", "mew": 1.1}
_STAR: dict[str, Any] = {"marker": "*", "markersize": 14, "mfc": "white", "mec": "k", "mew": 0.9}


def sample_figure(sample: Sample, medium: Medium, size: int, title: str) -> Figure:
    """The trees in unwrapped coordinates, with one period of the lattice as a frame."""
    first_kept, loop = len(sample.trimmed), sample.prim.positions[sample.loop]
    step = (loop[0] - loop[-1] + size // 2) % size - size // 2
    # The wrapping edge leads from each end of the loop to a periodic image of the other.
    wrapping = np.array([[loop[-1], loop[-1] + step], [loop[0], loop[0] - step]]) @ _view(medium)
    axes, bold = _draw(sample.prim, first_kept, loop, wrapping, medium, size)
    _segments(axes, wrapping, color="black", linewidth=bold)
    axes.plot(*wrapping.mean(axis=1).T, linestyle="none", **_RING)
    key = {
        "seed": Line2D([], [], linestyle="none", **_STAR),
        f"trimmed part, {first_kept:,} sites": _stroke(_TRIMMED),
        f"kept tree, {len(sample.two_step.parents):,} sites": _stroke(_KEPT),
        f"wrapping loop, {len(loop):,} edges": _stroke(_LOOP),
        "wrapping edge, at both ends": Line2D([], [], linestyle="none", **_RING),
    }
    return _labelled(axes, title, key)


def whole_tree_figure(tree: Tree, medium: Medium, size: int, title: str) -> Figure:
    """Likewise, with the path from the all-zero site to the one furthest from it on the torus."""
    rows = [int(np.argmax(np.all(tree.positions % size == size // 2, axis=1)))]
    while rows[-1]:
        rows.append(int(tree.parents[rows[-1]]))
    axes, _ = _draw(tree, 0, tree.positions[rows], np.empty((0, 2)), medium, size)
    key = {
        "all-zero site": Line2D([], [], linestyle="none", **_STAR),
        f"tree, {len(tree.parents):,} sites": _stroke(_KEPT),
        f"path to the opposite site, {len(rows) - 1:,} edges": _stroke(_LOOP),
    }
    return _labelled(axes, title, key)


def _draw(
    tree: Tree, first_kept: int, path: Any, beside: Floats, medium: Medium, size: int
) -> tuple[Axes, float]:
    """With room for the points `beside`. Gives the axes, and the width of the path's line."""
    positions, view = tree.positions, _view(medium)
    edges = np.stack([positions[1:], positions[tree.parents[1:]]], axis=1) @ view
    middle = (positions.min(0) + positions.max(0)) / 2
    frame = (_cell_edges(medium.dimension, size) + middle) @ view
    everything = np.concatenate([part.reshape(-1, 2) for part in (edges, beside, frame)])
    axes, spacing = _canvas(everything.min(axis=0), everything.max(axis=0))
    is_flat = medium.dimension == 2
    width = float(np.clip((0.42 if is_flat else 0.13) * spacing, 0.12, 2.5))
    bold = float(np.clip(2.2 * width, 1.1, 3.5))
    _segments(axes, frame, color=GREY, linewidth=0.6, linestyle=(0, (4, 3)))
    # The edge into the kept tree's root is the one that the trim cuts.
    _segments(axes, edges[first_kept:], color=_KEPT, linewidth=width, alpha=1 if is_flat else 0.7)
    _segments(axes, edges[:first_kept], color=_TRIMMED, linewidth=width)
    axes.plot(*(path @ view).T, color=_LOOP, linewidth=bold, solid_joinstyle="round")
    return axes, bold


def _stroke(colour: str) -> Line2D:
    return Line2D([], [], color=colour, linewidth=2)


def _labelled(axes: Axes, title: str, key: dict[str, Line2D]) -> Figure:
    axes.plot(0, 0, **_STAR)
    axes.set_title(title, fontsize=11)
    key["one period of the lattice"] = Line2D([], [], color=GREY, linestyle=(0, (4, 3)))
    figure = cast(Figure, axes.figure)
    columns = (len(key) + 1) // 2
    figure.legend(
        key.values(), key, loc="lower center", ncols=columns, fontsize=10, labelspacing=0.6
    )
    return figure


def _view(medium: Medium) -> Floats:
    """Each axis's step on the page."""
    axes = np.eye(medium.dimension)
    in_space = np.linalg.cholesky(axes + medium.skew * (axes - 1) / medium.dimension)
    return np.asarray(in_space @ _PROJECTION if medium.dimension == 3 else in_space, float)


def _cell_edges(dimension: int, size: int) -> Floats:
    corners = np.array(list(product((-size / 2, size / 2), repeat=dimension)))
    pairs = product(corners, repeat=2)
    return np.array([(a, b) for a, b in pairs if np.all(b >= a) and np.sum(b - a) == size])


def _canvas(low: Floats, high: Floats) -> tuple[Axes, float]:
    """The axes of a figure shaped like the sample, and the lattice spacing in points."""
    margin = 0.03 * (high - low).max()
    low, high = low - margin, high + margin
    inches_per_unit = _WIDTH / (high - low).max()
    height, below, above = inches_per_unit * (high - low)[1], 0.6, 0.35
    total = height + below + above
    figure = Figure((_WIDTH, total))
    axes = figure.add_axes((0, below / total, 1, height / total))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    return axes, 72 * inches_per_unit


def _segments(axes: Axes, segments: Floats, **look: Any) -> None:
    """Segments of shape (count, 2, 2) as a few broken lines, far quicker than a line each."""
    broken = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    is_huge = len(segments) > _MOST_VECTOR_EDGES
    for start in range(0, len(broken), 20_000):
        points = broken[start : start + 20_000].reshape(-1, 2)
        axes.plot(*points.T, solid_capstyle="round", snap=False, rasterized=is_huge, **look)
