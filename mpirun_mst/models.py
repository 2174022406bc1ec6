"""What each model is. A new one is an entry here, and a file in `trees/models/`."""

from collections.abc import Mapping
from dataclasses import dataclass


@dataclass(frozen=True)
class Model:
    kernel: str
    """The module with its `sample` and `make_scratch`. It is imported only to sample."""
    trees: Mapping[str, str]
    """Each tree's name and its title in figures, in the kernel's order."""
    tallies: tuple[str, ...] = ("samples",)
    """What every sample adds to, in the kernel's order. Any other tally has a count of its own."""
    grows: bool = False
    """Whether it needs the buffers of Prim's growth."""
    has_detours: bool = False
    lattice_bytes: int = 0
    """Scratch for each site of the lattice. With none, memory follows the tree alone."""
    sum_exponent: float = 0.5
    """A tree's sum of r over its paths of one length stays below 4 L^(1 + this * d)."""
    upper_critical_dimension: int = 6
    universality: str = "percolation"
    """Whose published exponents it can be checked against."""

    def has_logarithms(self, dimension: int) -> bool:
        """Whether its corrections to scaling are logarithms, which no fit here models."""
        return dimension == self.upper_critical_dimension

    def breaks_scaling(self, dimension: int) -> bool:
        """Whether its longest paths outgrow L^d_s, which the fits of r(s) take for their scale."""
        return dimension > self.upper_critical_dimension


MODELS = {
    "mtisc": Model(
        "mpirun_mst.trees.models.mtisc",
        trees={"prim": "Prim tree", "two_step": "two-step tree"},
        tallies=("samples", "prim_sites", "two_step_sites", "wrap_weight", "loop_length"),
        grows=True,
        has_detours=True,
    ),
    "kruskal": Model(
        "mpirun_mst.trees.models.kruskal",
        trees={"kruskal": "Kruskal tree"},
        tallies=("samples", "kruskal_sites", "wrap_weight", "loop_length", "two_step_differs"),
        grows=True,
        lattice_bytes=40,
    ),
    "ust": Model(
        "mpirun_mst.trees.models.ust",
        trees={"ust": "uniform spanning tree"},
        lattice_bytes=5,
        sum_exponent=0.6,
        upper_critical_dimension=4,
        universality="uniform",
    ),
}

MAIN_MODEL, MAIN_TREE = "mtisc", "two_step"
"""The paper's two-step method: the default, and what the answer and the summary are of."""

TREE_TITLES = {name: title for model in MODELS.values() for name, title in model.trees.items()}
