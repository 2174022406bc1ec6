"""Users' curve tables, in and out: r(s) by size and batch, as text or as columns in memory.

Start with `reading.read_tables`. docs/tables.md lists the forms that are read.

    text to rows       `text_table` walks through a file, with the help of
                           `lines`      is this a comment? what are its cells?
                           `headers`    which columns does this line name? (with `functions`)
                           `gaps`       what do the lines between two rows mean?
                           `layout`     which cell of a row is which column?
                           `endings`    is the last row cut short?
    columns to rows    `arrays`; what a row is, `rows` says
    rows to batches    `batches`, with `numbers` for what a cell says
    batches to curves  `reading`, which joins several tables
    doubts             `faults`, `independence`, `evenness`: tables that parse, yet mislead
    curves to text     `writing`
"""

from mpirun_mst.tables.arrays import Arrays, names_in
from mpirun_mst.tables.reading import Table, read_tables
from mpirun_mst.tables.writing import write_observables, write_table

__all__ = ["Arrays", "Table", "names_in", "read_tables", "write_observables", "write_table"]
