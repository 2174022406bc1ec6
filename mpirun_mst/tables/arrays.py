"""A table given as columns: a mapping of arrays, a data frame, or a structured array."""

from collections.abc import Iterator, Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.errors import InputError
from mpirun_mst.tables.headers import column_names
from mpirun_mst.tables.rows import COLUMNS, OPTIONAL, REQUIRED, InMemory, Row
from mpirun_mst.user_io.labels import require_same_labels
from mpirun_mst.user_io.text import quoted

_MISSING = ("None", "nan", "<NA>")
"""What Python, NumPy and pandas print for no value."""


def names_in(table: Any) -> list[Any] | None:
    """The names of its columns, or None if it is no table."""
    if isinstance(table, Mapping):
        return list(table)
    for names in ("column_names", "columns"):
        if hasattr(table, names):
            return list(getattr(table, names))
    fields = getattr(getattr(table, "dtype", None), "names", None)
    return list(fields) if fields else None


class Arrays(InMemory):
    def __init__(self, table: Any, name: str) -> None:
        super().__init__(name)
        # After a groupby, pandas keeps the size, the batch and s in the index, not as columns.
        levels = getattr(getattr(table, "index", None), "names", ())
        hidden = [each for each in levels if each and each not in table]
        self._table = table.reset_index(hidden) if hidden else table

    def rows(self) -> Iterator[Row]:
        """As text, so that one set of rules reads files and columns. A float loses no digit."""
        columns = self._columns()
        cells = zip(*(map(_text, columns[name].tolist()) for name in COLUMNS), strict=True)
        return ((number, 0, row) for number, row in enumerate(cells))

    def _columns(self) -> dict[str, NDArray[Any]]:
        """Those that we read, all of one length. A single value stands for every row."""
        given = names_in(self._table) or []
        names = column_names(list(map(str, given)))
        if missing := [name for name in REQUIRED if name not in names]:
            raise InputError(
                f"{self}: there is no column {' or '.join(missing)}. The columns must include "
                f"{', '.join(REQUIRED)}, and are {quoted(given, 200)}"
            )
        for name in (name for name in COLUMNS if names.count(name) > 1):
            raise InputError(f"{self}: the column {name} is given twice")
        pairs = zip(names, given, strict=True)
        used = {name: self._table[key] for name, key in pairs if name in COLUMNS}
        require_same_labels(used, f"{self}: the columns ")
        columns = {name: self._array(name, column) for name, column in (OPTIONAL | used).items()}
        lengths = {name: len(values) for name, values in columns.items() if values.ndim}
        if len(set(lengths.values())) > 1:
            told = ", ".join(f"{name} has {length}" for name, length in lengths.items())
            raise InputError(f"{self}: the columns differ in length: {told}")
        if not (length := max(lengths.values(), default=1)):
            raise InputError(f"{self}: the columns have no rows")
        return {name: np.broadcast_to(values, length) for name, values in columns.items()}

    def _array(self, name: str, column: Any) -> NDArray[Any]:
        shape = "rows of different lengths"
        with suppress(ValueError):
            values = np.asarray(column)
            if isinstance(column, np.ma.MaskedArray) and column.mask.any():
                values = np.where(column.mask, "nan", values.astype(object))
            if values.ndim <= 1:
                return values
            shape = f"the shape {values.shape}"
        raise InputError(f"{self}: {name} must have one entry for each row, and has {shape}")


def _text(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if text in _MISSING else text
