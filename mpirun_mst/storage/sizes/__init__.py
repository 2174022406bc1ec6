"""The HDF5 file of one size, `L<size>.h5`. docs/formats.md describes every field.

Start with `stored.py`, which is what such a file holds, and `layout.py`, which says where each part
of it goes. Files are always written in the newest format. `upgrade.py` has all that is particular
to the older ones.
"""

from mpirun_mst.storage.sizes.layout import batch_datasets, size_path
from mpirun_mst.storage.sizes.reading import read_size
from mpirun_mst.storage.sizes.stored import Physics, StoredSize, add_into, folded, provenance
from mpirun_mst.storage.sizes.writing import write_size

__all__ = [
    "Physics",
    "StoredSize",
    "add_into",
    "batch_datasets",
    "folded",
    "provenance",
    "read_size",
    "size_path",
    "write_size",
]
