"""A row of a table, whether from a file or from memory, and how a message points to it."""

from pathlib import Path

from mpirun_mst.errors import InputError

REQUIRED = ("size", "batch", "s", "r")
OPTIONAL = {"tree": "data", "n": ""}
"""With the cell that stands in where a table has no such column."""
COLUMNS = (*REQUIRED, *OPTIONAL)

Row = tuple[int, int, tuple[str, ...]]
"""Its line, the line of its header, and its cells in the order of COLUMNS."""


class InMemory:
    """A table that has no file. In place of lines it has rows, counted from 0 as Python does."""

    def __init__(self, name: str) -> None:
        self.name = name

    def __str__(self) -> str:
        return self.name


Origin = Path | InMemory


def line_name(origin: Origin, line: int) -> str:
    return f"{'line' if isinstance(origin, Path) else 'row'} {line}"


def fault(origin: Origin, line: int, message: str) -> InputError:
    return InputError(f"{origin}, {line_name(origin, line)}: {message}")
