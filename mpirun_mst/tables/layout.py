"""A header's names matched to the cells of the rows below it."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

from mpirun_mst.tables.lines import SEPARATORS, fault, is_number, split, without_comment
from mpirun_mst.tables.names import COLUMNS, Reading
from mpirun_mst.user_io.text import quoted


@dataclass(frozen=True)
class Header:
    """One reading of one line."""

    line: int
    reading: Reading


@dataclass(frozen=True)
class Layout:
    names: tuple[str, ...]
    """One for each cell of a row; empty for a cell without a name."""
    separator: str
    header: Header = field(compare=False)

    def cells(self, line: str) -> list[str]:
        """As many as there are names, if the line can be read so."""
        data, comment = without_comment(line)
        cells = self._fitted(data)
        return self._fitted(line) if comment and len(cells) != len(self.names) else cells

    def plain_rows(self, most: int) -> re.Pattern[str]:
        """Matches a run of rows that need no second look, as nearly all of a large table's are."""
        mark = r"\s" if self.separator == " " else re.escape(self.separator)
        number = r"\.?\d[-+\d.eEdD" + ("]*" if self.separator == "," else ",]*")
        word = rf'[^{mark}\n"#%!/]' + ("+" if self.separator == " " else "*")
        cells = (number if name in ("size", "s") else word for name in self.names)
        quotable = [f'(?:{cell}|"{cell}")' for cell in cells]
        if self.separator == " ":
            row = r"[ \t]*" + r"[ \t]+".join(quotable) + r"[ \t]*"
        else:
            row = mark.join(cell if word in cell else f" *{cell} *" for cell in quotable)
        return re.compile(rf"(?:{row}\n){{1,{most}}}")

    def plain_cells(self, rows: str) -> list[str]:
        """Row after row, of text that `plain_rows` has matched."""
        rows = rows.replace('"', "")
        if self.separator == " ":
            return rows.split()
        return rows.replace("\n", self.separator).split(self.separator)[:-1]

    def coordinates(self, cells: list[str]) -> int:
        """How many of size and s are numbers; none if the cells are too many or too few."""
        if len(cells) != len(self.names):
            return 0
        return sum(is_number(cells[self.names.index(name)]) for name in ("size", "s"))

    def claims(self, line: str) -> bool:
        """Whether the line is a row of this layout, if perhaps a faulty one."""
        cells = self.cells(line)
        return self.coordinates(cells) > 0 or self.coordinates(self.with_empty_r(line, cells)) > 1

    def with_empty_r(self, line: str, cells: list[str]) -> list[str]:
        """Between spaces an empty cell is invisible: put it back where its place is certain."""
        at, width = self.names.index("r"), len(self.names)
        filled = [*cells[:at], "", *cells[at:]]
        if self.separator != " " or len(filled) != width:
            return cells
        no_paths = "n" in self.names and not filled[self.names.index("n")].strip("0.,eE+")
        return filled if no_paths or at == width - 1 or re.split("[ \t]", line) == filled else cells

    def misfit(self, line: str, cause: str = "") -> str:
        count, width = len(self.cells(line)), len(self.names)
        if line.count('"') % 2 and not cause:
            cause = "A quote is left open: a cell may not hold a line break"
        elif self.separator == "," and count > width:
            cause = (
                "Decimal commas are ambiguous where commas also separate the columns: "
                "use decimal points, or separate with semicolons or tabs"
            )
        elif count > width:
            cause = "Give every column a name, and every row a line"
        elif self.separator == " " and not cause:
            cause = "An empty cell is ambiguous where spaces separate the columns: write nan"
        return f"{count} cells where the header has {width}: {quoted(line)}" + (
            cause and f". {cause}"
        )

    def refuse_repeats(self, path: Path) -> None:
        for name in COLUMNS:
            if self.names.count(name) > 1:
                raise fault(
                    path,
                    self.header.line,
                    f"the column {name!r} is repeated (letter case does not tell columns apart)",
                )

    def _fitted(self, line: str) -> list[str]:
        cells, width = split(line, self.separator), len(self.names)
        while len(cells) > width and not cells[-1].strip():
            cells.pop()
        if len(cells) < width and not any(self.names[len(cells) :]):
            cells += [""] * (width - len(cells))
        return cells


def fit_layout(headers: Sequence[Header], rows: Sequence[str]) -> Layout | None:
    """The surest and then the last header that fits these rows, the first of them included."""
    best, best_rank = None, None
    for layout in (layout for header in headers for layout in _layouts(header, rows)):
        first = layout.with_empty_r(rows[0], layout.cells(rows[0]))
        if layout.coordinates(first) < 2:
            continue
        fitting = sum(layout.coordinates(layout.cells(row)) == 2 for row in rows)
        rank = (
            2 * fitting > len(rows),
            fitting > 0,
            layout.header.reading.form,
            layout.header.line,
        )
        if best_rank is None or rank > best_rank:
            best, best_rank = layout, rank
    return best


def nearest_layout(headers: Sequence[Header], row: str) -> Layout:
    """Where none fits: the one by which to say what is wrong with the row."""
    header = max(headers, key=lambda header: (header.reading.form, header.line))
    names, own = header.reading.names, header.reading.separator
    separator = min((own, *SEPARATORS), key=lambda each: abs(len(split(row, each)) - len(names)))
    return Layout(names, separator, header)


def _layouts(header: Header, rows: Sequence[str]) -> Iterator[Layout]:
    names = header.reading.names
    separators = dict.fromkeys((header.reading.separator, *SEPARATORS))
    for separator in separators:
        spare = split(rows[0], separator)[len(names) :]  # A row may end in separators.
        yield Layout(names + ("",) * len(spare) * (not "".join(spare).strip()), separator, header)
    for separator in separators:
        if _is_index([(split(row, separator) or [""])[0].strip() for row in rows]):
            yield Layout(("", *names), separator, header)


def _is_index(cells: list[str]) -> bool:
    """As R and pandas number rows, under no name. Else the nameless column may be the last."""
    if not all(re.fullmatch(r"\d{1,18}|.*[^\d\s.,eE+-].*", cell) for cell in cells):
        return False
    if len(set(cells)) == len(cells):
        return len(cells) > 1
    # Frames that were joined keep their own numbers.
    return all(cell.isdecimal() for cell in cells) and all(
        int(later) in (int(earlier) + 1, 0, 1) and later != earlier
        for earlier, later in pairwise(cells)
    )
