"""The folder `figures/`: the figures of the detours and of every tree, in PNG and PDF."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

from mpirun_mst.analysis.results import Analysis
from mpirun_mst.errors import Failure
from mpirun_mst.models import TREE_TITLES
from mpirun_mst.report import correlation_figures, detour_figures, fit_figures
from mpirun_mst.report.answer import main_tree_first
from mpirun_mst.report.style import house_style, save

FIGURES = (
    fit_figures.collapse,
    fit_figures.extrapolation,
    fit_figures.global_residuals,
    fit_figures.global_variants,
    fit_figures.pair,
    fit_figures.cutoffs,
    correlation_figures.fluctuations,
    correlation_figures.correlation_matrix,
    correlation_figures.correlation_length,
)
DETOUR_FIGURES = (detour_figures.fit, detour_figures.slopes)
_TITLES = {**TREE_TITLES, "data": ""}


@dataclass(frozen=True)
class Picture:
    tree: str
    stem: str
    caption: str
    png: bytes
    is_wide: bool


def write_figures(
    folder: Path, analysis: Analysis, dimension: int | None
) -> tuple[list[Picture], list[str]]:
    """The pictures that were written, and a line for each that failed."""
    pictures, failures = [], []
    with house_style():
        for tree, prefix, draw, result in _subjects(analysis):
            stem, picture = f"{prefix}_{draw.__name__}", None
            try:
                if drawn := result and draw(result):
                    picture = _write(folder, stem, tree, dimension, *drawn)
                    pictures.append(picture)
            except Failure:
                raise
            except Exception as error:  # One bad figure should not cost the others.
                failures.append(f"the figure {stem} could not be drawn: {error!r}")
            if not picture:  # An earlier analysis may have left one, with other numbers.
                (folder / f"{stem}.png").unlink(missing_ok=True)
                (folder / f"{stem}.pdf").unlink(missing_ok=True)
    return pictures, failures


def _subjects(analysis: Analysis) -> Iterator[tuple[str, str, Callable[..., Any], Any]]:
    """For each figure: its heading, its file's prefix, what draws it, and from what."""
    for draw in DETOUR_FIGURES:
        yield "detours", "detour", draw, analysis.detour
    for tree, prefix in file_prefixes(main_tree_first(analysis.trees)).items():
        yield from ((tree, prefix, each, analysis.trees[tree]) for each in FIGURES)


def _write(
    folder: Path, stem: str, tree: str, dimension: int | None, figure: Figure, caption: str
) -> Picture:
    title = _TITLES.get(tree, tree if len(tree) <= 40 else tree[:37] + "...")
    is_wide = figure.get_figwidth() > 4
    top_right = figure.axes[:2][-1] if is_wide else figure.axes[0]
    top_right.set_title(
        f"{title}, d = {dimension}" if dimension else title,
        loc="right",
        y=1,
        fontsize=9,
        parse_math=False,
    )
    save(figure, folder / f"{stem}.pdf")
    return Picture(tree, stem, caption, save(figure, folder / f"{stem}.png"), is_wide)


def file_prefixes(trees: Iterable[str]) -> dict[str, str]:
    """For each tree, a name that is safe in a path and distinct on any file system."""
    prefixes: dict[str, str] = {}
    for tree in trees:
        prefix = re.sub(r"[^a-z0-9]+", "_", tree.lower())[:40].strip("_") or "tree"
        while prefix in prefixes.values():
            prefix += f"_{len(prefixes) + 1}"
        prefixes[tree] = prefix
    return prefixes
