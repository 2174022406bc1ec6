"""What `plan` prints: the cost of the samples that a run still lacks, and the error to expect."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass

from mpirun_mst.config import Config
from mpirun_mst.declarations.observables import BACKBONE, DETOURS
from mpirun_mst.planning.outlook import Counts, Outlook, counts_after, outlook
from mpirun_mst.sampling.capacity import bytes_for, in_units
from mpirun_mst.sampling.forecast import Cost
from mpirun_mst.sampling.progress import duration
from mpirun_mst.sums.histograms import Histograms


@dataclass(frozen=True)
class Plan:
    costs: Mapping[int, Cost]
    """By size."""
    ahead: Outlook
    ranks: int
    rank_bytes: int

    @classmethod
    def of(
        cls, config: Config, saved: Mapping[int, Histograms], costs: Mapping[int, Cost], ranks: int
    ) -> "Plan":
        # The analysis will use every saved size, even one that the config no longer lists. Saved
        # samples may also lack the detours or backbones that new ones get.
        counts = {
            size: Counts(each.samples, *map(each.tallies.samples_of, (DETOURS, BACKBONE)))
            for size, each in saved.items()
        }
        for size, cost in costs.items():
            counts[size] = counts_after(config, cost.samples, counts.get(size))
        rank_bytes = bytes_for(config, 1, {size: cost.users for size, cost in costs.items()})
        return cls(costs, outlook(config, counts=counts), ranks, rank_bytes)

    @property
    def seconds(self) -> float:
        return sum(cost.seconds for cost in self.costs.values())

    @property
    def wall_seconds(self) -> float:
        """No number of ranks can finish sooner than the slowest single sample."""
        slowest = max((c.seconds_each for c in self.costs.values() if c.samples), default=0)
        return max(self.seconds / self.ranks, slowest)

    @property
    def disk_bytes(self) -> int:
        return int(sum(cost.file_bytes for cost in self.costs.values()))

    def as_json(self) -> dict[str, object]:
        return {
            "core_hours": self.seconds / 3600,
            **asdict(self.ahead),
            "ranks": self.ranks,
            "wall_seconds": self.wall_seconds,
            "rank_bytes": self.rank_bytes,
            "disk_bytes": self.disk_bytes,
            "sizes": {
                str(size): {
                    "samples": cost.samples,
                    "timed": cost.timed,
                    "seconds_each": cost.seconds_each,
                    "core_hours": cost.seconds / 3600,
                }
                for size, cost in self.costs.items()
            },
        }

    def lines(self) -> list[str]:
        wall, ranks = duration(self.wall_seconds), f"{self.ranks} rank{'s' * (self.ranks > 1)}"
        return [
            f"{'size':>6} {'to sample':>12} {'timed':>9} {'s/sample':>10} {'core-hours':>11}",
            *(
                f"{size:>6} {cost.samples:>12} {cost.timed:>9} {cost.seconds_each:>10.3g} "
                f"{cost.seconds / 3600:>11.3g}"
                for size, cost in self.costs.items()
            ),
            f"core-hours:      {self.seconds / 3600:.3g}",
            f"wall time:       {wall} on {ranks}, plus start-up and analysis",
            f"memory per rank: up to {in_units(self.rank_bytes)}",
            f"disk:            {in_units(self.disk_bytes)}",
            *self.ahead.lines(),
        ]
