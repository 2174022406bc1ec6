"""A table given as columns: a mapping of arrays, a data frame, or a structured array."""

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.typing import NDArray

from mpirun_mst.errors import InputError
from mpirun_mst.measured.curves import Floats
from mpirun_mst.tables.lines import InMemory, fault
from mpirun_mst.tables.names import COLUMNS, REQUIRED, column_names
from mpirun_mst.tables.rows import UNNAMED_TREE, Key, Rows, cut_up, names_of
from mpirun_mst.user_io.labels import require_same_labels
from mpirun_mst.user_io.text import quoted

_MISSING = ("None", "nan", "<NA>")
"""What Python, NumPy and pandas print for no value."""


def names_in(table: Any) -> list[Any] | None:
    """Of its columns; None if it is no table."""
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
        levels = getattr(getattr(table, "index", None), "names", ())  # As pandas' groupby leaves.
        hidden = [each for each in levels if each and each not in table]
        self._table = table.reset_index(hidden) if hidden else table

    def rows(self) -> list[tuple[Key, Rows]]:
        """By size, tree and batch, as those of a file."""
        columns = self._columns()
        size, s, r = (self._numbers(name, columns[name]) for name in ("size", "s", "r"))
        n = self._numbers("n", columns["n"]) if "n" in columns else None
        for name, values, is_good in (("size", size, size > 0), ("s", s, s >= 0)):
            for row in np.flatnonzero(~(is_good & np.isfinite(values)))[:1]:
                raise fault(self, row, f"{name} must be positive, not {values[row]:g}")
        trees = columns["tree"].tolist() if "tree" in columns else [UNNAMED_TREE] * len(s)
        keys: dict[Key, int] = {}
        known: dict[tuple[float, str, str], int] = {}
        piece = np.empty(len(s), np.intp)
        labels = zip(size.tolist(), map(_text, trees), map(_text, columns["batch"]), strict=True)
        for row, label in enumerate(labels):
            if label not in known:
                key = label[0], *names_of(*label[1:], self, row)
                known[label] = keys.setdefault(key, len(keys))
            piece[row] = known[label]
        whole = Rows(self, np.arange(len(s), dtype=np.intc), s, r, n, header=0)
        return cut_up(whole, piece, list(keys), 1, "tree" in columns)

    def _columns(self) -> dict[str, NDArray[Any]]:
        """Those that count, all of one length. A single value stands for every row."""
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
        columns = {name: self._array(name, column) for name, column in used.items()}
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

    def _numbers(self, name: str, values: NDArray[Any]) -> Floats:
        """A copy, with NaN for a missing value."""
        if values.dtype.kind in "iuf":
            return values.astype(float)
        numbers = np.empty(len(values))
        for row, text in enumerate(map(_text, values)):
            try:
                numbers[row] = float(text or "nan")
            except ValueError:
                raise fault(self, row, f"{name} must be a number, not {quoted(text)}") from None
        return numbers


def _text(value: object) -> str:
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return "" if text in _MISSING else text
