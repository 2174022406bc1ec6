"""Published values to set beside ours. No fit sees them; d_min is added to the fitted delta."""

import math
from collections.abc import Mapping
from typing import Any

from mpirun_mst.report.notation import total_error

PAPER = {
    2: {"two_step": "1.216(1)", "prim": "1.216(1)"},
    3: {"two_step": "1.46(1)", "prim": "1.46(1)"},
    4: {"two_step": "1.65(2)", "prim": "1.66(2)"},
    5: {"two_step": "1.86(4)", "prim": "1.86(4)"},
}
"""Table I of Sweeney and Middleton, arXiv:1307.0043."""

PAPER_FITS = {
    "free": {"a": "-0.142(8)", "b": "-0.014(2)", "chi2": "3.8/2"},
    "fixed": {"a": "-1/7", "b": "-0.0133(1)", "chi2": "3.8/3"},
}

D_MIN = {2: "1.13077(2)", 3: "1.3756(3)", 4: "1.6042(5)", 5: "1.8137(16)", 6: "2"}
"""The dimension of shortest paths on critical percolation clusters: a lower bound on d_s."""
D_MIN_SOURCES = {
    2: "arXiv:1112.3428",
    3: "arXiv:1302.0421",
    4: "arXiv:2004.11289",
    5: "arXiv:2004.11289",
}

BEST_ELSEWHERE = {2: "1.2168(5)"}
"""Fehr et al., arXiv:1203.3038."""


def references(dimension: int, tree: str) -> dict[str, str | None]:
    """For a tree, or for the `answer`, which is of the two-step tree."""
    return {
        "paper": PAPER.get(dimension, {}).get("two_step" if tree == "answer" else tree),
        "d_min": D_MIN.get(dimension),
        "best_elsewhere": BEST_ELSEWHERE.get(dimension),
    }


def as_estimate(text: str) -> dict[str, float]:
    """1.216(1) as a value and an error."""
    value, _, digits = text.removesuffix(")").partition("(")
    return {"value": float(value), "error": int(digits or 0) / 10 ** len(value.partition(".")[2])}


def d_min(dimension: int) -> dict[str, Any]:
    return {**as_estimate(D_MIN[dimension]), "source": D_MIN_SOURCES[dimension]}


def comparison(ours: Mapping[str, Any] | None, text: str) -> dict[str, float | None]:
    """A published value, and how far ours lies from it in sigmas of all errors together."""
    other = as_estimate(text)
    sigma = math.hypot(total_error(ours), other["error"]) if ours else 0
    return {**other, "sigmas": (ours["value"] - other["value"]) / sigma if ours and sigma else None}
