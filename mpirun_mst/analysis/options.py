"""The settings that the analysis reads."""

from typing import Literal, Protocol


class Options(Protocol):
    """The `analysis` block of a config, or anything else with these attributes.

    It may also have `pairs_s_min`, which is None or like `s_min`.
    """

    @property
    def s_min(self) -> float | Literal["auto"]: ...
    @property
    def omega_min(self) -> float | None: ...
    @property
    def omega_max(self) -> float | None: ...
    @property
    def bootstrap(self) -> int: ...
    @property
    def correction_exponent(self) -> float: ...
