"""The kernels of all built-in observables, joined into one.

The group NAME of `observables.BUILT_IN` has a module NAME in this folder, with two names:

- `make_scratch(sites, chords)` gives the arrays that it needs for a tree of up to that size.
- `measure(space, scratch, key, wrap, loop_length)` gives one sample's quantities, in the named
  tuple from `recording.values_of`. The cluster is the rows from `wrap.first` to `wrap.sites`. `key`
  gives random numbers that belong to this sample and this group alone.
"""

from collections.abc import Collection
from importlib import import_module
from typing import Any

from mpirun_mst.declarations.observables import BUILT_IN, Group
from mpirun_mst.trees.measuring.recording import recorder
from mpirun_mst.trees.plumbing.jit import Array, inline
from mpirun_mst.trees.tree import Wrap
from mpirun_mst.trees.weights import FIRST_BUILT_IN, sample_key
from mpirun_mst.trees.workspace import OFF, Workspace


def _module(group: Group) -> Any:
    return import_module(f"{__package__}.{group.name}")


def make_scratches(groups: Collection[Group], sites: int, chords: int) -> tuple[Any, ...]:
    """The scratch of every built-in group. Those that are not among `groups` get a tiny one."""
    return tuple(
        _module(group).make_scratch(*((sites, chords) if group in groups else (0, 0)))
        for group in BUILT_IN
    )


def _up_to(number: int) -> Any:
    """A kernel that measures the groups from the first to this one.

    numba cannot loop over functions, so each group's kernel calls that of the group before.
    """
    group = BUILT_IN[number]
    measure, record = _module(group).measure, recorder(group)
    earlier = _up_to(number - 1) if number else _nothing

    def measure_all(space: Workspace, index: int, wrap: Wrap, loop: int, tallies: Array) -> None:
        earlier(space, index, wrap, loop, tallies)
        if space.columns[number] != OFF:
            key = sample_key(space.streams, FIRST_BUILT_IN + number, index)
            values = measure(space, space.scratches[number], key, wrap, loop)
            record(tallies, space.columns[number], index, values)

    # numba links machine code by name, so each of these functions needs a name of its own.
    measure_all.__qualname__ += f"_{group.name}"
    return inline(measure_all)


@inline
def _nothing(space: Workspace, index: int, wrap: Wrap, loop: int, tallies: Array) -> None:
    pass


measure_built_in = _up_to(len(BUILT_IN) - 1)
