"""Which datasets and attributes a size's file has, in the newest format."""

import json
from dataclasses import asdict
from pathlib import Path
from typing import Any

import numpy as np

from mpirun_mst.declarations.models import MODELS
from mpirun_mst.declarations.observables import NO_SHIFT_YET, REAL, WEIGHT, WIDE
from mpirun_mst.storage.sizes.stored import StoredSize
from mpirun_mst.sums.histograms import R_SCALE, SUMS, Histograms
from mpirun_mst.sums.tallies import Integers, Tallies

FORMAT = 5
HDF5_VERSIONS = ("v108", "v108")
"""The oldest HDF5 format whose metadata has checksums; every HDF5 since 1.8 reads it."""


def size_path(folder: Path, size: int) -> Path:
    return folder / f"L{size}.h5"


def batch_datasets(histograms: Histograms) -> dict[str, Integers]:
    """Views of the histograms by dataset name. The first axis of each is the batch."""
    sums = {
        f"{tree}/{name}": histograms.sums[:, t, :, k]
        for t, tree in enumerate(MODELS[histograms.model].trees)
        for k, name in enumerate(SUMS)
    }
    return sums | {name: histograms.tallies[name] for name in histograms.tallies.shapes}


def attributes_of(stored: StoredSize) -> dict[str, Any]:
    """All but the checksum, which is computed from them."""
    return dict(
        format_version=FORMAT,
        observables=json.dumps(_observables(stored.histograms.tallies), sort_keys=True),
        observable_scale=float(WIDE.scale),
        **asdict(stored.physics),
        size=stored.histograms.size,
        samples=sum(stored.streams.values()),
        seeds=np.array(list(stored.streams), np.uint64),
        seed_samples=np.array(list(stored.streams.values()), np.int64),
        r_scale=R_SCALE,
        weight_scale=WEIGHT.scale,
        log_scale=REAL.scale,
        cpu_seconds=stored.cpu_seconds,
        **stored.provenance | {"merged_from": json.dumps(stored.provenance["merged_from"])},
    )


def _observables(tallies: Tallies) -> list[dict[str, Any]]:
    """The file has a shift of 0 for an element that has been zero in every sample so far."""
    return [
        {
            "name": name,
            "shape": group.shape,
            "shifts": (tallies.shifts[name] * (tallies.shifts[name] != NO_SHIFT_YET)).tolist(),
            **vars(group.identity),
        }
        for name, group in tallies.users.items()
    ]
