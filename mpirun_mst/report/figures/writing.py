"""The folder `figures/`: each figure in PNG and PDF."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib.figure import Figure

from mpirun_mst.errors import Failure
from mpirun_mst.report.figures.style import Captioned, house_style, save

_LONGEST_TITLE = 40


class Figures(NamedTuple):
    """Some figures of one fit."""

    heading: str
    """On the page."""
    title: str
    """In each figure."""
    prefix: str
    """Of their files. The name of the function that draws each one follows."""
    functions: Sequence[Callable[[Any], Captioned]]
    fit: Any
    """What those are given. If it is None or empty, they are not called."""

    def titled(self, ending: str) -> "Figures":
        title = self.title
        title = title if len(title) <= _LONGEST_TITLE else title[: _LONGEST_TITLE - 3] + "..."
        return self._replace(title=", ".join(filter(None, [title, ending])))


@dataclass(frozen=True)
class Picture:
    """A figure that has been written."""

    heading: str
    kind: str
    """The name of the function that drew it."""
    stem: str
    caption: str
    png: bytes
    is_wide: bool


def write_figures(folder: Path, sections: Iterable[Figures]) -> tuple[list[Picture], list[str]]:
    """The pictures that were written, and a line for each that failed."""
    pictures, failures = [], []
    with house_style():
        for section, draw in ((s, draw) for s in sections for draw in s.functions):
            stem, picture = f"{section.prefix}_{draw.__name__}", None
            try:
                if drawn := section.fit and draw(section.fit):
                    picture = _write(folder, draw.__name__, stem, section, *drawn)
                    pictures.append(picture)
            except Failure:
                raise
            except Exception as error:  # One bad figure should not cost the others.
                failures.append(f"the figure {stem} could not be drawn: {error!r}")
            if not picture:  # An earlier analysis may have left one, with other numbers.
                (folder / f"{stem}.png").unlink(missing_ok=True)
                (folder / f"{stem}.pdf").unlink(missing_ok=True)
    return pictures, failures


def _write(
    folder: Path, kind: str, stem: str, section: Figures, figure: Figure, caption: str
) -> Picture:
    is_wide = figure.get_figwidth() > 4
    top_right = figure.axes[:2][-1] if is_wide else figure.axes[0]
    top_right.set_title(section.title, loc="right", y=1, fontsize=9, parse_math=False)
    save(figure, folder / f"{stem}.pdf")
    png = save(figure, folder / f"{stem}.png")
    return Picture(section.heading, kind, stem, caption, png, is_wide)
