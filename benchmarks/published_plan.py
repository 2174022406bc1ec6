"""The pieces of the long runs, as configs/published/plan/README.md fixes them."""

from pathlib import Path
from typing import NamedTuple

from mpirun_mst.config import Config, load_config

PLAN = Path(__file__).parents[1] / "configs" / "published" / "plan"
PIECES_IN = {2: 12, 3: 12, 4: 5}
MOST_CORE_HOURS = 20


def config_of(dimension: int) -> Path:
    return PLAN / f"d{dimension}.yaml"


def planned(dimension: int) -> Config:
    return load_config(config_of(dimension))


class Piece(NamedTuple):
    dimension: int
    number: int
    """From 1."""

    @property
    def name(self) -> str:
        return f"plan/d{self.dimension}-{self.number:02}"

    @property
    def config(self) -> Path:
        return config_of(self.dimension)

    @property
    def seed(self) -> int:
        return planned(self.dimension).seed + self.number

    @property
    def share(self) -> float:
        return 1 / PIECES_IN[self.dimension]


PIECES = sorted(
    (Piece(d, k) for d, count in PIECES_IN.items() for k in range(1, count + 1)),
    key=lambda piece: ((piece.number - 0.5) / PIECES_IN[piece.dimension], piece.dimension),
)
"""In the order of their sampling, which keeps the dimensions equally far along."""
