"""A run's folder on disk. docs/formats.md describes each of its files.

Start with `runs.py`, which reads a whole folder. The samples are in one HDF5 file a size (`sizes/`,
and `collective.py` for parallel HDF5), and `merging.py` adds up runs. `request.py` keeps what the
last job was asked for, and `outputs.py` the results of an analysis.

A job may be killed at any moment, and other processes may read the folder meanwhile. So files are
replaced whole (`files.py`), and one job at a time holds the folder (`lock.py`).
"""
