"""What each model is. A new one is an entry here, and a file in `trees/models/`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.declarations.observables import REAL, WEIGHT, WHOLE, Group, Kind, by_products
from mpirun_mst.errors import InputError

WHOLE_LATTICE = "whole lattice"
"""The `universality` of the whole lattice's minimal tree.

Whether its d_s is that of percolation is what such a run asks, so no published value checks it.
"""


@dataclass(frozen=True)
class Model:
    kernel: str
    """The module of `trees/models/` that samples it. A name, since importing it loads numba."""
    trees: Mapping[str, str]
    """Each tree's name and its title in figures, in the kernel's order."""
    by_products: Group
    grows: bool = False
    """Whether it needs the buffers of Prim's growth."""
    has_clusters: bool = False
    """Whether its kernel hands each sample's cluster to the observables, built-in and users'."""
    takes_any_medium: bool = False
    """If not, it has only the hypercubic lattice with bond disorder, in d = 2 to 6."""
    lattice_bytes: int = 0
    """The scratch memory for each site of the lattice; 0 if it stores only the tree's sites."""
    sum_exponent: float = 0.5
    """Bounds the curves' sums, so that `batch_capacity` can rule out an overflow.

    At every s, the mean of n(s) r(s) must be below 4 L^(1 + sum_exponent * d).
    """
    upper_critical_dimension: int = 6
    universality: str = "percolation"
    """Its universality class, which says what published exponents it is checked against."""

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
        by_products=by_products(
            prim_sites=WHOLE, two_step_sites=WHOLE, wrap_weight=WEIGHT, loop_length=WHOLE
        ),
        grows=True,
        has_clusters=True,
        takes_any_medium=True,
    ),
    "kruskal": Model(
        "mpirun_mst.trees.models.kruskal",
        trees={"kruskal": "Kruskal tree"},
        by_products=by_products(
            kruskal_sites=WHOLE, wrap_weight=WEIGHT, loop_length=WHOLE, two_step_differs=WHOLE
        ),
        grows=True,
        lattice_bytes=40,
    ),
    "mst": Model(
        "mpirun_mst.trees.models.mst",
        trees={"mst": "whole lattice's tree"},
        by_products=by_products(log_path=Kind(REAL.scale)),
        lattice_bytes=11,
        sum_exponent=0.7,
        universality=WHOLE_LATTICE,
    ),
    "ust": Model(
        "mpirun_mst.trees.models.ust",
        trees={"ust": "uniform spanning tree"},
        by_products=by_products(),
        lattice_bytes=5,
        sum_exponent=0.6,
        upper_critical_dimension=4,
        universality="uniform",
    ),
}

WHOLE_MODEL = "mst"
MAIN_MODEL, MAIN_TREE = "mtisc", "two_step"
"""The paper's two-step method: the default, and what the answer and the summary are of."""

TREE_TITLES = {name: title for model in MODELS.values() for name, title in model.trees.items()}


def require_medium(model: str, medium: Medium) -> None:
    """Raise InputError if the model cannot be sampled in this medium."""
    if medium.is_classic or MODELS[model].takes_any_medium:
        return
    lacks = f"dimension {medium.dimension}"
    if not medium.is_default:
        is_other_lattice = medium.lattice != Medium.lattice
        lacks = (
            f"{medium.usual_name} lattice" if is_other_lattice else f"{medium.disorder} disorder"
        )
    raise InputError(f"model {model} has no {lacks}; model {MAIN_MODEL} has")


def main_tree_first(trees: Iterable[str]) -> list[str]:
    return sorted(trees, key=lambda name: name != MAIN_TREE)
