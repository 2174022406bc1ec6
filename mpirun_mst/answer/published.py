"""Published values to set beside ours. The answer rests on three of them: see `SYMBOLS`."""

from collections.abc import Mapping
from typing import NamedTuple

from mpirun_mst.declarations.medium import Medium
from mpirun_mst.results.estimates import Cited, Slope

SWEENEY, FEHR, LOOP_ERASED = "arXiv:1307.0043", "arXiv:1203.3038", "arXiv:1802.08830"
ZHOU, WANG, ZHANG = "arXiv:1112.3428", "arXiv:1302.0421", "arXiv:2004.11289"
THRESHOLDS, NOLIN, EXACT = "arXiv:1806.08067", "arXiv:2410.06419", "exact"
SECOND_HAND, OURS = "the literature, at second hand", "the results of mpirun-mst"
GIVEN = "your analysis.published"


class Value(NamedTuple):
    text: str
    """As it is printed, with its error in brackets: 1.216(1)."""
    source: str = ""

    @property
    def estimate(self) -> Slope:
        value, _, digits = self.text.removesuffix(")").partition("(")
        return Slope(float(value), int(digits or 0) / 10 ** len(value.partition(".")[2]), 0.0)

    @property
    def cited(self) -> Cited:
        return Cited(self.estimate.value, self.estimate.error, self.source)


VALUES: dict[str, dict[int, Value]] = {
    # The paper's Table I.
    "two_step": {
        2: Value("1.216(1)", SWEENEY),
        3: Value("1.46(1)", SWEENEY),
        4: Value("1.65(2)", SWEENEY),
        5: Value("1.86(4)", SWEENEY),
    },
    "prim": {
        2: Value("1.216(1)", SWEENEY),
        3: Value("1.46(1)", SWEENEY),
        4: Value("1.66(2)", SWEENEY),
        5: Value("1.86(4)", SWEENEY),
    },
    # The percentage of samples whose two-step tree is not Kruskal's.
    "two_step_differs": {2: Value("0.2", SWEENEY), 3: Value("1", SWEENEY), 4: Value("5", SWEENEY)},
    "best_elsewhere": {2: Value("1.2168(5)", FEHR)},
    # Ours, on the critical cluster: docs/results.
    "critical": {
        2: Value("1.21680(16)", OURS),
        3: Value("1.4476(6)", OURS),
        4: Value("1.6525(8)", OURS),
        5: Value("1.8378(18)", OURS),
    },
    # The dimension of shortest paths on critical clusters: a lower bound on d_s.
    "d_min": {
        2: Value("1.13077(2)", ZHOU),
        3: Value("1.3756(3)", WANG),
        4: Value("1.6042(5)", ZHANG),
        5: Value("1.8137(16)", ZHANG),
        6: Value("2", EXACT),
        7: Value("2", EXACT),
    },
    "d_backbone": {
        2: Value("1.6433332", NOLIN),  # Exact: 2 - x, with x the root of an elementary function.
        4: Value("1.9844(11)", ZHANG),
        5: Value("2.0226(27)", ZHANG),
        7: Value("2", EXACT),
    },
    # The red edges grow with 1 / nu.
    "d_red": {
        2: Value("0.75", EXACT),
        3: Value("1.1410(15)", WANG),
        4: Value("1.461(5)", ZHANG),
        5: Value("1.743(10)", ZHANG),
        7: Value("2", EXACT),
    },
    "d_f": {
        2: Value("1.895833", EXACT),  # 91/48
        3: Value("2.52295(15)", WANG),
        4: Value("3.0446(7)", ZHANG),
        5: Value("3.5260(14)", ZHANG),
        6: Value("4", EXACT),
    },
    "p_c": {
        2: Value("0.5", EXACT),
        3: Value("0.24881182(10)", WANG),
        4: Value("0.16013122(6)", THRESHOLDS),
        5: Value("0.11817145(3)", THRESHOLDS),
        6: Value("0.09420165(2)", THRESHOLDS),
        7: Value("0.078675230(2)", SECOND_HAND),
    },
    "p_c, hypercubic site": {
        2: Value("0.59274605", SECOND_HAND),
        3: Value("0.31160768(15)", SECOND_HAND),
        4: Value("0.19688561(3)", SECOND_HAND),
        5: Value("0.14079633(4)", SECOND_HAND),
        6: Value("0.109016661(8)", SECOND_HAND),
        7: Value("0.088951121(1)", SECOND_HAND),
    },
    "p_c, permutohedral bond": {
        2: Value("0.34729636", EXACT),  # 2 sin(pi / 18)
        3: Value("0.18028762(20)", SECOND_HAND),
    },
    "p_c, permutohedral site": {2: Value("0.5", EXACT), 3: Value("0.2459615(2)", SECOND_HAND)},
    # The y of the leading correction to scaling L^-y, as others fit it. In d = 2 it is that of
    # watersheds, which have our d_s.
    "correction": {
        2: Value("0.9(1)", FEHR),
        3: Value("1.2(2)", WANG),
        4: Value("1.22(9)", "arXiv:1910.11408"),
        5: Value("0.95(7)", "arXiv:2308.15719"),
    },
    # The d_s of uniform spanning trees.
    "uniform": {2: Value("1.25", EXACT), 3: Value("1.62400(5)", f"as quoted in {LOOP_ERASED}")},
}
"""By quantity and dimension."""

SYMBOLS = {"d_min": "d_min", "d_red": "1/nu", "d_backbone": "d_B"}
"""The exponents that an answer can rest on, and how we write them."""

TABLE_I = ("two_step", "prim")
"""The trees that it has."""

JACKSON_READ_SLOPE = -1 / 7
"""Of d_s against epsilon = 6 - d, at first order."""

PAPER_FITS = {
    "free": ("-0.142(8)", "-0.014(2)", "3.8/2"),
    "fixed": ("-1/7", "-0.0133(1)", "3.8/3"),
}
"""The paper's fits in epsilon: a, b and chi2/dof."""

WORKS = {
    SWEENEY: "S. M. Sweeney and A. A. Middleton, Minimal spanning trees at the percolation "
    "threshold: a numerical calculation (2013)",
    ZHOU: "Z. Zhou, J. Yang, Y. Deng and R. M. Ziff, Shortest-path fractal dimension for "
    "percolation in two and three dimensions (2012)",
    WANG: "J. Wang, Z. Zhou, W. Zhang, T. M. Garoni and Y. Deng, Bond and site percolation in "
    "three dimensions, Phys. Rev. E 87, 052107 (2013)",
    NOLIN: "P. Nolin, W. Qian, X. Sun and Z. Zhuang, Backbone exponent and annulus crossing "
    "probability for planar percolation (2024)",
    ZHANG: "Z. Zhang, P. Hou, S. Fang, H. Hu and Y. Deng, Critical exponents and universal excess "
    "cluster number of percolation in four and five dimensions, Physica A 580, 126124 (2021)",
}
"""Those that an answer can rest on."""


Known = Mapping[str, Value]
"""The values of one dimension, by quantity."""


def known_in(dimension: int, given: Mapping[str, str]) -> Known:
    """`given` is the setting `analysis.published`."""
    ours = {name: values[dimension] for name, values in VALUES.items() if dimension in values}
    return ours | {name: Value(text, GIVEN) for name, text in given.items()}


def estimate(quantity: str, dimension: int) -> Slope | None:
    value = VALUES.get(quantity, {}).get(dimension)
    return value.estimate if value else None


def text_of(quantity: str, dimension: int) -> str | None:
    value = VALUES[quantity].get(dimension)
    return value.text if value else None


def threshold_text(medium: Medium) -> str | None:
    kind = "" if medium.is_default else f", {medium.lattice} {medium.disorder}"
    return text_of(f"p_c{kind}", medium.dimension)
