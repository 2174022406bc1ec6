"""A warning asks the user to act. A note only says how the numbers came about."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

POOR_FIT = 0.01
"""A fit with a smaller p-value is called poor."""
HOPELESS_FIT = 1e-3
"""A run makes many fits, so a p-value above this is met by chance."""


class NoFit(Exception):
    """The data do not support this fit. The message says why, and becomes a remark."""


class Subject(NamedTuple):
    """What a remark is about. One about a fit that the answer does not use is only a note."""

    kind: Literal["data", "detours", "backbone", "log_path", "curves", "tree", "observable"]
    name: str = ""
    """Of the slope, the tree or the observable."""


DATA, DETOURS, CURVES = Subject("data"), Subject("detours"), Subject("curves")


@dataclass(frozen=True)
class Remark:
    text: str
    is_warning: bool
    subject: Subject = DATA

    def about(self, subject: Subject) -> "Remark":
        return replace(self, subject=subject)

    def __str__(self) -> str:
        return f"{self.subject.name}: {self.text}." if self.subject.name else f"{self.text}."


def warning(text: str) -> Remark:
    return Remark(text, is_warning=True)


def note(text: str) -> Remark:
    return Remark(text, is_warning=False)


def about_poor_fit(name: str, chi2: float, dof: float, p_value: float) -> Remark:
    text = (
        f"{name} is poor (chi-squared {chi2:.0f} for {dof:.0f} degrees of freedom), "
        "and its systematic error is widened for that"
    )
    if p_value > HOPELESS_FIT:
        return note(text)
    return warning(f"{text}. Look at its residuals before you quote it")


def listed(sizes: Iterable[float]) -> str:
    return ", ".join(f"{size:g}" for size in sizes)
