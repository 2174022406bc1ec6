"""What a folder already holds, and whether a config may carry it on."""

from mpirun_mst.config import Config
from mpirun_mst.errors import InputError
from mpirun_mst.storage.runs import read_sizes
from mpirun_mst.storage.sizes import Physics, StoredSize
from mpirun_mst.trees.limits import MAPPING


def physics_of(config: Config) -> Physics:
    return Physics(config.model, config.dimension, config.batches, config.origins, MAPPING)


def saved_sizes(config: Config) -> dict[int, StoredSize]:
    """The sizes in the config's folder. Refuses a folder that holds another run."""
    folder = config.output
    sizes = read_sizes(folder) if folder.is_dir() else {}
    for stored in sizes.values():
        difference = stored.physics.difference(physics_of(config))
        if not difference and list(stored.streams) != [config.seed]:
            seeds = ", ".join(map(str, stored.streams))
            merged = " (merged)" if len(stored.streams) > 1 else ""
            difference = ("seed", seeds + merged, config.seed)
        if not difference:
            continue
        key, saved, wanted = difference
        if key == "mapping":
            raise InputError(
                f"{folder} was sampled with seed mapping {saved}, and this version has {wanted}. "
                f"It can be analysed; to extend it, use mpirun-mst "
                f"{stored.provenance['program_version']}."
            )
        raise InputError(
            f"{key}: {folder} holds a run with {key} {saved}, but the config has {wanted}. "
            "Nothing was changed: restore the value, or choose another output folder."
        )
    return sizes
