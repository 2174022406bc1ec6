"""Batch curves, or the means of observables, as CSV."""

import csv
import math
from collections.abc import Iterable, Iterator
from typing import TextIO

from mpirun_mst.measured.curves import Curves
from mpirun_mst.measured.size_data import SizeData


def write_table(file: TextIO, data: Iterable[SizeData], blind: bool = False) -> None:
    """Write every tree's curves or, if `blind`, only r(s) of the last tree, with no name.

    A blind table has no n(s) either: its growth gives away the dimension of the tree.
    """
    file.write("size,batch,s,r\n" if blind else "size,batch,s,r,tree,n\n")
    for entry in data:
        for tree in list(entry.curves)[-1 if blind else 0 :]:
            file.writelines(_rows(entry.size, entry.curves[tree], None if blind else tree))


def _rows(size: float, curves: Curves, tree: str | None) -> Iterator[str]:
    lengths = [f"{s:.15g}" for s in curves.s]
    for batch, distances in enumerate(curves.r):
        start = f"{size:.15g},{batch}"
        cells = ["" if math.isnan(r) else f"{r:.10g}" for r in distances.tolist()]
        if tree is not None:
            assert curves.n is not None
            counts = curves.n[batch].tolist()
            cells = [f"{r},{tree},{n:.7g}" for r, n in zip(cells, counts, strict=True)]
        yield "".join(f"{start},{s},{rest}\n" for s, rest in zip(lengths, cells, strict=True))


def write_observables(file: TextIO, data: Iterable[SizeData]) -> None:
    """The means of the user's observables. `element` is empty where a function gives one number."""
    table = csv.writer(file, lineterminator="\n")
    table.writerow(["observable", "size", "element", "samples", "value", "error"])
    for entry in data:
        for name, found in entry.observables.items():
            # A spreadsheet would run a formula. Its own mark for text keeps it from that.
            text = "'" * name.startswith(tuple("=+-@'")) + name
            for k, (mean, error) in enumerate(
                zip(found.means.tolist(), found.errors.tolist(), strict=True)
            ):
                element, shown = "" if found.is_number else k, "" if math.isnan(error) else error
                table.writerow([text, entry.size, element, found.samples, mean, shown])
