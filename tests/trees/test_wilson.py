"""Wilson's trees span the torus, and are uniform."""

import numpy as np
import pytest
from drawing_samples import Drawer
from scipy.stats import chisquare

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.trees.lattice import make_lattice

TREES_ON_3X3 = 11664


@pytest.mark.parametrize(("dimension", "size"), [(2, 3), (2, 50), (3, 7), (4, 4), (6, 3)])
def test_the_tree_spans_the_lattice(dimension, size):
    tree = Drawer(dimension, size, "ust").sample(0).prim
    assert len(np.unique(tree.positions % size, axis=0)) == len(tree.parents) == size**dimension
    assert np.all(np.abs(tree.positions[1:] - tree.positions[tree.parents[1:]]).sum(axis=1) == 1)


@pytest.mark.slow
def test_every_tree_of_the_3x3_torus_is_equally_likely():
    """False alarms: 0.1%. The control repeats one sample in ten."""
    drawer, names = Drawer(2, 3, "ust"), []
    arrays, place_mask = drawer.sampler.space.tree, make_lattice(Medium(2), 3).place_mask
    for index in range(20 * TREES_ON_3X3):
        drawer.add(range(index, index + 1))
        places = (arrays.position[:9] & place_mask).tolist()
        parents = [places[row] for row in arrays.parent[:9].tolist()]
        names.append(hash(frozenset(zip(places, parents, strict=True))))

    def p_value(drawn):
        counts = np.unique(drawn, return_counts=True)[1]
        assert len(counts) == TREES_ON_3X3
        return chisquare(counts).pvalue

    assert p_value(names) > 1e-3
    assert p_value(names + names[::10]) < 1e-3
