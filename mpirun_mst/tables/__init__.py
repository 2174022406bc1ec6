"""Curve tables: r(s) by size and batch as text, ours or anyone's.

A table is read in steps, each of which knows only those before it.

    bytes    `mpirun_mst.user_io.text`    unpacked and decoded
    lines    `lines`              numbered, and cut into cells
    header   `names`, `layout`    what a line may name, and which reading fits the rows below it
             `gaps`, `blocks`     every line taken for a header, a row or a comment
    numbers  `numbers`, `rows`    cells as values, by size, tree and batch
             `arrays`             the same from columns in memory
    checks   `endings`, `faults`, `independence`
    curves   `reading`            several tables as one
"""

from mpirun_mst.tables.arrays import Arrays, names_in
from mpirun_mst.tables.reading import Table, read_tables
from mpirun_mst.tables.writing import write_observables, write_table

__all__ = ["Arrays", "Table", "names_in", "read_tables", "write_observables", "write_table"]
