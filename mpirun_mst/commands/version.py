"""Versions, the MPI library, and whether HDF5 is parallel."""

import platform

from mpirun_mst import __version__
from mpirun_mst.errors import Failure


def describe() -> str:
    from importlib.metadata import version

    import h5py

    from mpirun_mst.sampling.world import library_name, load_mpi

    try:
        mpi = library_name(load_mpi())
    except Failure as failure:
        mpi = str(failure).splitlines()[0]
    packages = (f"{name} {version(name)}" for name in ("numpy", "scipy", "numba", "mpi4py", "h5py"))
    return (
        f"mpirun-mst {__version__}\n"
        f"Python {platform.python_version()}, {', '.join(packages)}\n"
        f"MPI: {mpi}\n"
        f"HDF5: {h5py.version.hdf5_version}, {'parallel' if h5py.get_config().mpi else 'serial'}"
    )
