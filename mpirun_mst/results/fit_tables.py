"""The field's usual table: one least-squares fit for each choice of the smallest size."""

from dataclasses import dataclass, field
from typing import Literal

from mpirun_mst.results.estimates import Estimate

Correction = float | Literal["free"]
"""The y of a correction to scaling L^-y, or "free" to fit it."""


@dataclass(frozen=True, kw_only=True)
class FitRow:
    """A fit that did not converge has only its size, its `dof` and its `failure`."""

    smallest_size: int | float
    exponent: Estimate | None = None
    """With an error of zero if it was fixed."""
    amplitudes: list[Estimate] = field(default_factory=list)
    """a, and then the b of each correction."""
    corrections: list[Estimate] = field(default_factory=list)
    """Each one's y, likewise with an error of zero if it was fixed."""
    chi2: float | None = None
    dof: int
    p_value: float | None = None
    converged: bool = True
    failure: str | None = None


@dataclass(frozen=True)
class Form:
    """L^d (a + sum of b L^-y). The linear form, for logarithms, is d ln L + a + sum of b L^-y."""

    corrections: tuple[Correction, ...]
    exponent: float | None = None
    """None to fit d."""
    is_linear: bool = False

    @property
    def parameters(self) -> int:
        free = (self.exponent is None) + self.corrections.count("free")
        return free + 1 + len(self.corrections)


@dataclass(frozen=True)
class FitTable:
    quantity: str
    form: Form
    rows: list[FitRow]
