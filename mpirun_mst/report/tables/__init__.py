"""Every table, as a function from results to a `Table`. One that does not apply has no rows.

`report/sections.py` lists those of a report, and `summary.py` those of several dimensions.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from mpirun_mst.results.notation import NOTHING


@dataclass(frozen=True)
class Table:
    title: str
    header: Sequence[str]
    rows: Sequence[Sequence[str]]
    is_detail: bool = False
    """Whether only the page shows it, and `--verbose` does not."""

    def without_empty_columns(self) -> "Table":
        """A comparison that applies to no row is not shown."""
        kept = [k for k in range(len(self.header)) if any(row[k] != NOTHING for row in self.rows)]
        header, *rows = ([line[k] for k in kept] for line in (self.header, *self.rows))
        return replace(self, header=header, rows=rows)

    def as_text(self) -> str:
        lines = [self.header, *self.rows]
        widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
        body = ("  " + "  ".join(map(str.ljust, line, widths)).rstrip() for line in lines)
        return "\n".join([self.title, *body])

    def as_markdown(self) -> str:
        """Without the title. No cell may hold a user's text."""
        lines = [self.header, ["---"] * len(self.header), *self.rows]
        text = "\n".join(f"| {' | '.join(line)} |" for line in lines)
        return text.replace("delta", "δ").replace("lambda", "λ").replace("chi2", "χ²")
