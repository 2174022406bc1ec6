"""The folder `figures/`: every figure of every tree, in PNG and PDF."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from mpirun_mst.analysis.results import Analysis
from mpirun_mst.errors import Failure
from mpirun_mst.report import correlation_figures, fit_figures
from mpirun_mst.report.style import house_style, save
from mpirun_mst.report.tables import main_tree_first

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
        for tree, prefix in file_prefixes(main_tree_first(analysis.trees)).items():
            title = tree if len(tree) <= 40 else tree[:37] + "..."
            title += f", d = {dimension}" if dimension else ""
            for draw in FIGURES:
                stem = f"{prefix}_{draw.__name__}"
                png, pdf = folder / f"{stem}.png", folder / f"{stem}.pdf"
                try:
                    if drawn := draw(analysis.trees[tree]):
                        figure, caption = drawn
                        is_wide = figure.get_figwidth() > 4
                        corner = figure.axes[1 if is_wide and len(figure.axes) > 1 else 0]
                        corner.set_title(title, loc="right", y=1, fontsize=9, parse_math=False)
                        pictures.append(Picture(tree, stem, caption, save(figure, png), is_wide))
                        save(figure, pdf)
                        continue
                except Failure:
                    raise
                except Exception as error:  # One bad figure should not cost the others.
                    failures.append(f"the figure {stem} could not be drawn: {error!r}")
                # An earlier analysis may have left one, which no longer matches the numbers.
                png.unlink(missing_ok=True)
                pdf.unlink(missing_ok=True)
    return pictures, failures


def file_prefixes(trees: Iterable[str]) -> dict[str, str]:
    """For each tree, a name that is safe in a path and distinct on any file system."""
    prefixes: dict[str, str] = {}
    for tree in trees:
        prefix = re.sub(r"[^a-z0-9]+", "_", tree.lower())[:40].strip("_") or "tree"
        while prefix in prefixes.values():
            prefix += f"_{len(prefixes) + 1}"
        prefixes[tree] = prefix
    return prefixes
