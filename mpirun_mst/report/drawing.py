"""A picture of one sample: its seed, trimmed part, kept tree and wrapping loop."""

from __future__ import annotations

from itertools import product
from typing import TYPE_CHECKING, Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D

from mpirun_mst.curves import Floats
from mpirun_mst.report.style import BLUE, GREY, ORANGE

if TYPE_CHECKING:
    from mpirun_mst.trees.inspection import Sample

_KEPT, _TRIMMED, _LOOP = BLUE, ORANGE, "#b2182b"
_WIDTH = 6.0
_MOST_VECTOR_EDGES = 100_000
# A view from above and aside, along no lattice direction.
_PROJECTION = np.array([[0.88, -0.17], [0.47, 0.32], [0.0, 0.93]])


def sample_figure(sample: Sample, size: int, title: str) -> Figure:
    """The trees in unwrapped coordinates, with one period of the lattice as a frame."""
    positions, parents = sample.prim.positions, sample.prim.parents
    first_kept = len(sample.trimmed)
    rows = np.arange(1, len(parents))
    edges = _flat(np.stack([positions[rows], positions[parents[rows]]], axis=1))
    # The edge into the kept tree's root is the one that the trim cuts.
    trimmed, kept = edges[:first_kept], edges[first_kept:]

    loop = positions[sample.loop]
    gap = loop[0] - loop[-1]
    step = (gap + size // 2) % size - size // 2
    # The wrapping edge leads from each end of the loop to a periodic image of the other.
    wrapping = _flat(np.array([[loop[-1], loop[-1] + step], [loop[0], loop[0] - step]]))
    frame = _flat(_cell_edges(positions.shape[1], size) + (positions.min(0) + positions.max(0)) / 2)

    everything = np.concatenate([part.reshape(-1, 2) for part in (edges, wrapping, frame)])
    figure, axes, spacing = _canvas(everything.min(axis=0), everything.max(axis=0))
    is_flat = positions.shape[1] == 2
    width = float(np.clip((0.42 if is_flat else 0.13) * spacing, 0.12, 2.5))
    bold = float(np.clip(2.2 * width, 1.1, 3.5))
    _segments(axes, frame, color=GREY, linewidth=0.6, linestyle=(0, (4, 3)))
    _segments(axes, kept, color=_KEPT, linewidth=width, alpha=1 if is_flat else 0.7)
    _segments(axes, trimmed, color=_TRIMMED, linewidth=width)
    axes.plot(*_flat(loop).T, color=_LOOP, linewidth=bold, solid_joinstyle="round")
    _segments(axes, wrapping, color="black", linewidth=bold)
    ring: dict[str, Any] = {"marker": "o", "markersize": 10, "mfc": "none", "mec": "k", "mew": 1.1}
    star: dict[str, Any] = {"marker": "*", "markersize": 14, "mfc": "white", "mec": "k", "mew": 0.9}
    axes.plot(*wrapping.mean(axis=1).T, linestyle="none", **ring)
    axes.plot(0, 0, **star)

    key = {
        "seed": Line2D([], [], linestyle="none", **star),
        f"trimmed part, {first_kept:,} sites": Line2D([], [], color=_TRIMMED, linewidth=2),
        f"kept tree, {len(parents) - first_kept:,} sites": Line2D([], [], color=_KEPT, linewidth=2),
        f"wrapping loop, {len(loop):,} edges": Line2D([], [], color=_LOOP, linewidth=2),
        "wrapping edge, at both ends": Line2D([], [], linestyle="none", **ring),
        "one period of the lattice": Line2D([], [], color=GREY, linestyle=(0, (4, 3))),
    }
    figure.legend(key.values(), key, loc="lower center", ncols=3, fontsize=10, labelspacing=0.6)
    axes.set_title(title, fontsize=11)
    return figure


def _flat(points: Any) -> Floats:
    return np.asarray(points @ _PROJECTION if points.shape[-1] == 3 else points, float)


def _cell_edges(dimension: int, size: int) -> Floats:
    corners = np.array(list(product((-size / 2, size / 2), repeat=dimension)))
    pairs = product(corners, repeat=2)
    return np.array([(a, b) for a, b in pairs if np.all(b >= a) and np.sum(b - a) == size])


def _canvas(low: Floats, high: Floats) -> tuple[Figure, Axes, float]:
    """A figure shaped like the sample, its axes, and the lattice spacing in points."""
    margin = 0.03 * (high - low).max()
    low, high = low - margin, high + margin
    inches_per_unit = _WIDTH / (high - low).max()
    height, below, above = inches_per_unit * (high - low)[1], 0.6, 0.35
    total = height + below + above
    figure = Figure((_WIDTH, total))
    axes = figure.add_axes((0, below / total, 1, height / total))
    axes.set(xlim=(low[0], high[0]), ylim=(low[1], high[1]), aspect="equal")
    axes.set_axis_off()
    return figure, axes, 72 * inches_per_unit


def _segments(axes: Axes, segments: Floats, **look: Any) -> None:
    """Segments of shape (count, 2, 2) as a few broken lines, far quicker than a line each."""
    broken = np.pad(segments, ((0, 0), (0, 1), (0, 0)), constant_values=np.nan)
    is_huge = len(segments) > _MOST_VECTOR_EDGES
    for start in range(0, len(broken), 20_000):
        points = broken[start : start + 20_000].reshape(-1, 2)
        axes.plot(*points.T, solid_capstyle="round", snap=False, rasterized=is_huge, **look)
