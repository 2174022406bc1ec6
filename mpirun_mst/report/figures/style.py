"""How every figure looks, and how it is saved."""

import warnings
from collections.abc import Collection, Iterator
from contextlib import contextmanager
from io import BytesIO
from pathlib import Path
from typing import Any

import matplotlib.style
import numpy as np
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.figure import Figure
from matplotlib.offsetbox import AnchoredText
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullFormatter

from mpirun_mst.storage.files import replacing

Captioned = tuple[Figure, str] | None
"""What a function of the report's figures gives: None if it has nothing to draw."""

# Okabe and Ito's colours, which stay apart for colour-blind readers.
BLUE, ORANGE, GREEN, RED = "#0072b2", "#e69f00", "#009e73", "#d55e00"
GREY = "#666666"
_COLOURS = (BLUE, RED, GREEN, ORANGE, "#cc79a7", "#56b4e9", "#000000")
_PALEST = 0.85
"""Of the colour map for sizes. Its last yellows vanish on white."""
_MARKERS = "os^Dv<>p"

_STYLE = {
    "font.family": "STIXGeneral",
    "mathtext.fontset": "stix",
    "font.size": 10,
    "axes.titlesize": 10,
    "axes.linewidth": 0.7,
    "axes.formatter.useoffset": False,
    "axes.formatter.use_mathtext": False,
    "lines.linewidth": 1.0,
    "lines.markersize": 3.5,
    "lines.markeredgewidth": 0.7,
    "legend.frameon": False,
    "legend.fontsize": 8.5,
    "legend.handlelength": 1.6,
    "legend.labelspacing": 0.3,
    "legend.columnspacing": 1.0,
    "xtick.labelsize": 9,
    "ytick.labelsize": 9,
    "xtick.direction": "in",
    "ytick.direction": "in",
    "xtick.top": True,
    "ytick.right": True,
    "pdf.fonttype": 42,  # journals refuse Type 3 fonts
    "savefig.dpi": 220,
}
_NO_DATE = {"pdf": {"CreationDate": None}, "svg": {"Date": None}}

# In inches. Fixed margins line panels up across figures, and take half the time of a layout engine.
_PANEL_WIDTH, _PANEL_HEIGHT = 3.4, 2.7
_LEFT, _RIGHT, _BOTTOM, _TOP = 0.66, 0.12, 0.46, 0.24


@contextmanager
def house_style() -> Iterator[None]:
    """Draw and save within this, so that no matplotlibrc changes the figures."""
    with matplotlib.style.context(["default", _STYLE]), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")  # from a user's name for a tree
        yield


def panels(columns: int = 1, rows: int = 1, right: float = _RIGHT) -> tuple[Figure, list[Axes]]:
    """A figure one journal column wide for each of `columns`, with its panels lettered."""
    width, height = columns * _PANEL_WIDTH, rows * _PANEL_HEIGHT
    figure = Figure((width, height))
    for row, column in np.ndindex(rows, columns):
        axes = figure.add_axes(
            (
                (column * _PANEL_WIDTH + _LEFT) / width,
                ((rows - 1 - row) * _PANEL_HEIGHT + _BOTTOM) / height,
                (_PANEL_WIDTH - _LEFT - right) / width,
                (_PANEL_HEIGHT - _BOTTOM - _TOP) / height,
            )
        )
        axes.locator_params(nbins=6)
        if rows * columns > 1:
            axes.set_title(f"({'abcdef'[row * columns + column]})", loc="left", y=1)
    return figure, figure.axes


def state(axes: Axes, text: str, corner: str) -> None:
    """What a panel is drawn with, so that it can be read without its caption."""
    box = AnchoredText(text, corner, pad=0.25, prop={"fontsize": 9})
    box.patch.set(linewidth=0)
    axes.add_artist(box)


def series(index: int) -> dict[str, Any]:
    """The colour and marker of the `index`th quantity or lattice."""
    return {
        "color": _COLOURS[index % len(_COLOURS)],
        "marker": _MARKERS[index % len(_MARKERS)],
        "markerfacecolor": "none",
    }


def of_size(size: float, sizes: Collection[float]) -> dict[str, Any]:
    """The look of one of these sizes: along one scale in ln L, on which the largest is darkest."""
    span = np.log(max(sizes) / min(sizes)) or 1
    colour = matplotlib.colormaps["viridis"](_PALEST * np.log(max(sizes) / size) / span)
    rank = sum(each > size for each in sizes)
    return {**series(rank), "color": colour, "label": f"$L$ = {size:g}"}


def band(colour: str, alpha: float = 0.2) -> dict[str, Any]:
    return {"color": colour, "alpha": alpha, "linewidth": 0}


def log_scale(axes: Axes, which: str) -> None:
    """Make axis `x` or `y` logarithmic, with enough labels however short its range. Call last."""
    axes.set(**{f"{which}scale": "log"})
    axis: Axis = getattr(axes, f"{which}axis")
    low, high = getattr(axes, f"get_{which}lim")()
    if high < 6 * low:
        axis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
    elif high < 100 * low:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    if 1e-3 < low < high < 1e4 or high < 100 * low:
        axis.set_major_formatter(FuncFormatter(lambda value, _: f"{value:g}"))
    axis.set_minor_formatter(NullFormatter())


def legend(axes: Axes, room: float = 0.0, **options: Any) -> None:
    """A legend; `room` is the share of the panel's height to clear for it above the data."""
    if room:
        scale = axes.yaxis.get_transform()
        low, high = scale.transform(np.array(axes.get_ylim()))
        axes.set_ylim(*scale.inverted().transform(np.array([low, low + (high - low) / (1 - room)])))
        options.setdefault("loc", "upper center")
    axes.legend(**options)


def save(figure: Figure, path: Path) -> bytes:
    """Write the figure in the format of the path's suffix, and return the file's bytes."""
    kind = path.suffix[1:].lower()
    image = BytesIO()
    figure.savefig(image, format=kind, metadata=_NO_DATE.get(kind))
    with replacing(path) as draft:
        draft.write_bytes(image.getvalue())
    return image.getvalue()
