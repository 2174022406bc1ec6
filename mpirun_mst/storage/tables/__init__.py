"""Curve tables: r(s) by size and batch as text, ours or anyone's."""

from mpirun_mst.storage.tables.reading import read_tables
from mpirun_mst.storage.tables.writing import write_table

__all__ = ["read_tables", "write_table"]
