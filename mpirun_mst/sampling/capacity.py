"""Refusing a config that is too large for the kernels, for 64-bit sums, or for the memory."""

from collections.abc import Mapping, Sequence
from types import MappingProxyType

from mpirun_mst.config import Config
from mpirun_mst.declarations.models import MODELS
from mpirun_mst.declarations.observables import Group
from mpirun_mst.errors import InputError
from mpirun_mst.sampling.memory import machine_bytes, node_bytes
from mpirun_mst.sums.histograms import SUMS, batch_capacity, path_lengths
from mpirun_mst.trees.limits import MAX_ORIGINS, largest_size, memory_bytes

_PROCESS_BYTES = 115 * 10**6
"""What Python, MPI, HDF5 and the compiled kernels take in every rank."""
_USERS_CODE_BYTES = 50 * 10**6
"""What a rank takes in addition if there are observables, which it compiles for itself."""
_ONCE_A_NODE_BYTES = 320 * 10**6
"""The libraries that a node's ranks share, and one rank's compilation and analysis."""
_COPIES_TO_SAVE = 5
"""The copies of one size's sums that a checkpoint may hold: two while the ranks add and write them,
and three while rank 0 reads the file back to check it."""
_MOST_HISTOGRAM_BYTES = 2**31 - 1
"""Older MPI libraries count a message's bytes in 32 bits."""


Users = Mapping[int, Sequence[Group]]
"""The user's observables by size. How many numbers each gives is known only after a first sample,
so the limits are checked twice: without them, and later with them."""
_NONE: Users = MappingProxyType({})


def check_limits(config: Config, ranks_on_node: int, users: Users = _NONE) -> None:
    model, dimension = config.model, config.dimension
    if config.origins > MAX_ORIGINS:
        raise InputError(f"origins: at most {MAX_ORIGINS} are measured, not {config.origins}")
    if config.sizes[-1] > (largest := largest_size(model, dimension)):
        raise InputError(
            f"sizes: {config.sizes[-1]} is too large. For model {model} in dimension {dimension} "
            f"the limit, set by memory addressing, is {largest}."
        )
    for size, samples in config.targets.items():
        most = most_samples(model, dimension, size, config.origins, config.batches)
        if samples > most:
            raise InputError(
                f"samples: {samples} at size {size} could overflow a batch's 64-bit sums. With "
                f"these batches and origins the limit is {most}: {_more_room(config)}."
            )
        if histogram_bytes(config, size, users) > _MOST_HISTOGRAM_BYTES:
            raise InputError(
                f"batches: with {config.batches}, the sums of size {size} pass the limit of 2 GiB"
            )
    _check_memory(config, ranks_on_node, users)


def _more_room(config: Config) -> str:
    """The cure for an overflow. A run that has samples can no longer change its batches."""
    if not any(config.output.glob("L*.h5")):
        return "use more batches"
    return (
        "sample the rest as a run with another seed and folder, and "
        f"{'`analyze` both as one' if MODELS[config.model].has_clusters else 'more batches'}"
    )


def most_samples(model: str, dimension: int, size: int, origins: int, batches: int) -> int:
    """Of one size, before a batch's sums could overflow."""
    return batch_capacity(model, dimension, size, origins) * batches


def _check_memory(config: Config, ranks_on_node: int, users: Users) -> None:
    needed, available = bytes_for(config, ranks_on_node, users), node_bytes()
    if needed <= available:
        return
    each = _PROCESS_BYTES + rank_bytes(config, users)
    most = int(available - bytes_for(config, 0, users)) // each
    cure = f"at most {most} rank{'s' * (most > 1)} a node" if most > 0 else "smaller sizes"
    holder = "this node has"
    if available < machine_bytes():
        holder = "this job's cgroup allows"
        cure = f"{cure}, or for more memory" if most > 0 else "more memory"
    raise InputError(
        f"sizes: up to size {config.sizes[-1]}, a rank may need {in_units(each)} of memory, "
        f"and a node with {ranks_on_node} of them {in_units(needed)} in all, but {holder} "
        f"{in_units(available)} for them. Ask for {cure}."
    )


def bytes_for(config: Config, ranks_on_node: int, users: Users = _NONE) -> int:
    """The memory to ask for on a node with so many ranks, of which one may be rank 0."""
    sums = [histogram_bytes(config, size, users) for size in config.sizes]
    # Rank 0 reads all sizes when it resumes, but frees them before its buffers take any memory.
    saving = max(sum(sums) - _buffer_bytes(config), 0) + _COPIES_TO_SAVE * max(sums)
    return (
        _ONCE_A_NODE_BYTES + saving + ranks_on_node * (_PROCESS_BYTES + rank_bytes(config, users))
    )


def histogram_bytes(config: Config, size: int, users: Users) -> int:
    """The memory of one size's sums, of which every rank has its own."""
    points = len(path_lengths(config.dimension, size))
    columns = sum(group.columns for group in users.get(size, ()))
    return 8 * config.batches * (len(MODELS[config.model].trees) * points * len(SUMS) + columns)


def rank_bytes(config: Config, users: Users) -> int:
    """A rank's data at its peak."""
    sums = sum(histogram_bytes(config, size, users) for size in config.sizes)
    return _USERS_CODE_BYTES * bool(config.observables) + _buffer_bytes(config) + sums


def _buffer_bytes(config: Config) -> int:
    """All sizes share the buffers of the largest."""
    lists = bool(config.observables)
    return memory_bytes(config.model, config.medium, config.sizes[-1], config.groups, lists)


def in_units(byte_count: float) -> str:
    return f"{byte_count / 1e9:,.1f} GB" if byte_count >= 1e9 else f"{byte_count / 1e6:.1f} MB"
