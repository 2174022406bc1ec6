"""Random origins on a tree, whatever the order of its rows.

Every place draws a lot, and the lowest lots win. Each origin is thus uniform on the tree, and they
differ unless the tree has too few sites.
"""

from numpy import uint64

from mpirun_mst.trees import lanes
from mpirun_mst.trees.jit import Array, Word, inline, stage
from mpirun_mst.trees.lattice import Lattice
from mpirun_mst.trees.weights import Key, scramble

_LANES = 8
_ANY_LOT = uint64(2**64 - 1)


@stage
def choose_origins(
    lattice: Lattice, key: Key, positions: Array, first: int, end: int, rows: Array, lots: Array
) -> None:
    """Fill `rows` with winners from first to end, lowest lot first. `lots` is scratch."""
    wanted = len(rows)
    distinct = min(wanted, end - first)
    # Nearly always enough lots lie below this, which saves sorting those that cannot win.
    expected = wanted + (wanted >> 1) + 6
    bar = _ANY_LOT // uint64(end - first) * uint64(min(expected, end - first))
    while _draw(lattice, key, positions, first, end, rows, lots, bar) < distinct:
        bar = _ANY_LOT
    for k in range(distinct, wanted):
        rows[k] = rows[k - distinct]


@inline
def _draw(
    lattice: Lattice,
    key: Key,
    positions: Array,
    first: int,
    end: int,
    rows: Array,
    lots: Array,
    bar: Word,
) -> int:
    """Keep the lowest lots up to the bar, in order; give how many there are."""
    held = 0
    for start in range(first, end, _LANES):
        drawn = scramble(key, lanes.load(positions, start, _LANES) & lattice.place_mask)
        if lanes.bits(bar < drawn) == (1 << _LANES) - 1:
            continue
        for row in range(start, min(start + _LANES, end)):
            lot = scramble(key, positions[row] & lattice.place_mask)
            if lot <= bar:
                held = min(held + 1, len(rows))
                hole = held - 1
                while hole > 0 and lots[hole - 1] > lot:
                    lots[hole], rows[hole] = lots[hole - 1], rows[hole - 1]
                    hole -= 1
                lots[hole], rows[hole] = lot, row
                if held == len(rows):
                    bar = lots[held - 1]
    return held
