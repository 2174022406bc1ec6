"""Published values to set beside ours. No fit sees them; d_min is added to the fitted delta."""

import math
from collections.abc import Mapping
from typing import Any, NamedTuple

from mpirun_mst.report.notation import total_error

SWEENEY, FEHR, LOOP_ERASED = "arXiv:1307.0043", "arXiv:1203.3038", "arXiv:1802.08830"
ZHOU, WANG, ZHANG = "arXiv:1112.3428", "arXiv:1302.0421", "arXiv:2004.11289"
THRESHOLDS, EXACT = "arXiv:1806.08067", "exact"


class Value(NamedTuple):
    text: str
    """As it is printed, with its error in brackets."""
    source: str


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
    # The dimension of shortest paths on critical clusters: a lower bound on d_s.
    "d_min": {
        2: Value("1.13077(2)", ZHOU),
        3: Value("1.3756(3)", WANG),
        4: Value("1.6042(5)", ZHANG),
        5: Value("1.8137(16)", ZHANG),
        6: Value("2", EXACT),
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
    },
    # The d_s of uniform spanning trees.
    "uniform": {2: Value("1.25", EXACT), 3: Value("1.62400(5)", f"as quoted in {LOOP_ERASED}")},
}
"""By quantity and dimension."""

# Views of that table, under the names that version 0.1.0 released.
PAPER = {d: {t: VALUES[t][d].text for t in ("two_step", "prim")} for d in VALUES["two_step"]}
D_MIN = {d: value.text for d, value in VALUES["d_min"].items()}
BEST_ELSEWHERE = {d: value.text for d, value in VALUES["best_elsewhere"].items()}

PAPER_FITS = {
    "free": {"a": "-0.142(8)", "b": "-0.014(2)", "chi2": "3.8/2"},
    "fixed": {"a": "-1/7", "b": "-0.0133(1)", "chi2": "3.8/3"},
}
"""The paper's fits in epsilon."""

WORKS = {
    SWEENEY: "S. M. Sweeney and A. A. Middleton, Minimal spanning trees at the percolation "
    "threshold: a numerical calculation (2013)",
    ZHOU: "Z. Zhou, J. Yang, Y. Deng and R. M. Ziff, Shortest-path fractal dimension for "
    "percolation in two and three dimensions (2012)",
    WANG: "J. Wang, Z. Zhou, W. Zhang, T. M. Garoni and Y. Deng, Bond and site percolation in "
    "three dimensions, Phys. Rev. E 87, 052107 (2013)",
    ZHANG: "Z. Zhang, P. Hou, S. Fang, H. Hu and Y. Deng, Critical exponents and universal excess "
    "cluster number of percolation in four and five dimensions, Physica A 580, 126124 (2021)",
}
"""Those that an answer can rest on."""


def text_of(quantity: str, dimension: int) -> str | None:
    value = VALUES[quantity].get(dimension)
    return value.text if value else None


def references(dimension: int, tree: str) -> dict[str, str | None]:
    """For a tree, or for the `answer`, which is of the two-step tree."""
    return {
        "paper": text_of("two_step" if tree == "answer" else tree, dimension),
        "d_min": text_of("d_min", dimension),
        "best_elsewhere": text_of("best_elsewhere", dimension),
    }


def as_estimate(text: str) -> dict[str, float]:
    """1.216(1) as a value and an error."""
    value, _, digits = text.removesuffix(")").partition("(")
    return {"value": float(value), "error": int(digits or 0) / 10 ** len(value.partition(".")[2])}


def estimate(quantity: str, dimension: int) -> dict[str, Any] | None:
    value = VALUES[quantity].get(dimension)
    return {**as_estimate(value.text), "source": value.source} if value else None


def comparison(ours: Mapping[str, Any] | None, text: str) -> dict[str, float | None]:
    """A published value, and how far ours lies from it in sigmas of all errors together."""
    other = as_estimate(text)
    return {**other, "sigmas": sigmas_between(ours, other) if ours else None}


def sigmas_between(ours: Mapping[str, Any], other: Mapping[str, Any]) -> float | None:
    sigma = math.hypot(total_error(ours), total_error(other))
    return (ours["value"] - other["value"]) / sigma if sigma else None
