"""The folder `figures/`: those of the series fits and of every tree, in PNG and PDF."""

import re
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from mpirun_mst.analysis.results import Analysis
from mpirun_mst.answer.findings import Findings
from mpirun_mst.declarations.models import TREE_TITLES, main_tree_first
from mpirun_mst.errors import Failure
from mpirun_mst.report import correlation_figures, fit_figures, observable_figures, series_figures
from mpirun_mst.report.style import house_style, save

FIGURES = (
    fit_figures.collapse,
    fit_figures.distribution,
    fit_figures.extrapolation,
    fit_figures.global_residuals,
    fit_figures.global_variants,
    fit_figures.pair,
    fit_figures.cutoffs,
    correlation_figures.fluctuations,
    correlation_figures.correlation_matrix,
    correlation_figures.correlation_length,
)
DETOUR_FIGURES = (series_figures.fit, series_figures.slopes, series_figures.smallest_size)
BACKBONE_FIGURES = (series_figures.rest, series_figures.ratios, series_figures.smallest_size)
ALL_LATTICES = "all lattices"
_TITLES = {**TREE_TITLES, "data": ""}


@dataclass(frozen=True)
class Picture:
    heading: str
    stem: str
    caption: str
    png: bytes
    is_wide: bool


def write_figures(
    folder: Path, sections: Iterable["Section"], where: str
) -> tuple[list[Picture], list[str]]:
    """The pictures that were written, and a line for each that failed.

    Every title ends with `where`.
    """
    pictures, failures = [], []
    with house_style():
        for section, draw in ((s, draw) for s in sections for draw in s.figures):
            stem, picture = f"{section.prefix}_{draw.__name__}", None
            try:
                if drawn := section.result and draw(section.result):
                    picture = _write(folder, stem, section, where, *drawn)
                    pictures.append(picture)
            except Failure:
                raise
            except Exception as error:  # One bad figure should not cost the others.
                failures.append(f"the figure {stem} could not be drawn: {error!r}")
            if not picture:  # An earlier analysis may have left one, with other numbers.
                (folder / f"{stem}.png").unlink(missing_ok=True)
                (folder / f"{stem}.pdf").unlink(missing_ok=True)
    return pictures, failures


class Section(NamedTuple):
    heading: str
    """On the page."""
    title: str
    """In each figure."""
    prefix: str
    """Of their files."""
    figures: Sequence[Callable[..., Any]]
    result: Any
    """What they are drawn from."""


def sections_of(analysis: Analysis) -> Iterator[Section]:
    yield Section("detours", "detours", "detour", DETOUR_FIGURES, analysis.detour)
    yield Section("backbone", "backbone", "backbone", BACKBONE_FIGURES, analysis.backbone)
    of_paths = series_figures.means, series_figures.local_slopes, series_figures.smallest_size
    yield Section("series", "mean of ln s", "log_path", of_paths, analysis.log_path)
    for name, prefix in file_prefixes(analysis.observables, "own").items():
        found, figures = analysis.observables[name], [observable_figures.means]
        yield Section(f"observable {name}", name, f"observable_{prefix}", figures, found)
    for tree, prefix in file_prefixes(main_tree_first(analysis.trees)).items():
        yield Section(tree, _TITLES.get(tree, tree), prefix, FIGURES, analysis.trees[tree])


def joint_sections(fits: Mapping[str, Analysis], joint: Findings) -> Iterator[Section]:
    """`fits` are by the label of their lattice."""
    together = series_figures.delta_by_lattice, series_figures.rest_by_lattice
    yield Section(ALL_LATTICES, "", "lattices", together, (fits, joint))
    for label, prefix in file_prefixes(fits).items():
        detour, backbone = fits[label].detour, fits[label].backbone
        own = series_figures.fit, series_figures.smallest_size
        yield Section(label, label, f"{prefix}_detour", own, detour)
        yield Section(label, label, f"{prefix}_backbone", BACKBONE_FIGURES, backbone)


def _write(
    folder: Path, stem: str, section: Section, where: str, figure: Figure, caption: str
) -> Picture:
    title = section.title if len(section.title) <= 40 else section.title[:37] + "..."
    is_wide = figure.get_figwidth() > 4
    top_right = figure.axes[:2][-1] if is_wide else figure.axes[0]
    top_right.set_title(
        ", ".join(filter(None, [title, where])),
        loc="right",
        y=1,
        fontsize=9,
        parse_math=False,
    )
    save(figure, folder / f"{stem}.pdf")
    return Picture(section.heading, stem, caption, save(figure, folder / f"{stem}.png"), is_wide)


def file_prefixes(names: Iterable[str], unnamed: str = "tree") -> dict[str, str]:
    """For each of a user's names, one that is safe in a path and distinct on any file system."""
    prefixes: dict[str, str] = {}
    for name in names:
        prefix = re.sub(r"[^a-z0-9]+", "_", name.lower())[:40].strip("_") or unnamed
        while prefix in prefixes.values():
            prefix += f"_{len(prefixes) + 1}"
        prefixes[name] = prefix
    return prefixes
