"""What a folder already holds, and whether a config may carry it on."""

from mpirun_mst.config import Config
from mpirun_mst.errors import InputError
from mpirun_mst.storage.runs import read_sizes, seed_of_merge, seeds_of
from mpirun_mst.storage.sizes import Physics, StoredSize
from mpirun_mst.trees.limits import MAPPING
from mpirun_mst.user_io.shell import command


def physics_of(config: Config) -> Physics:
    return Physics(
        config.model,
        config.dimension,
        config.batches,
        config.origins,
        MAPPING,
        config.lattice,
        config.disorder,
    )


def seed_to_continue(config: Config, sizes: dict[int, StoredSize]) -> int:
    """The config's seed. But a merged run has one of its own, whichever part's config is given."""
    own = seed_of_merge(sizes.values())
    return config.seed if own is None else own


def saved_sizes(config: Config) -> dict[int, StoredSize]:
    """The sizes in the config's folder. Refuses a config that is not of the same run."""
    folder = config.output
    sizes = read_sizes(folder) if folder.is_dir() else {}
    seeds = seeds_of(sizes.values())
    own_seeds = (*seeds, seed_of_merge(sizes.values()))
    for stored in sizes.values():
        difference = stored.physics.difference(physics_of(config))
        if not difference and config.seed not in own_seeds:
            difference = ("seed", ", ".join(map(str, seeds)), config.seed)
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
            f"{key}: {folder} holds a{' merged' * (len(seeds) > 1)} run with {key} {saved}, but "
            f"the config has {wanted}. Nothing was changed: restore the value, choose another "
            f"output folder, or carry that run on by itself:\n    {command('run', folder)}"
        )
    if lacking := {*(config.analysis.sizes or ())} - {*config.sizes, *sizes}:
        raise InputError(f"analysis.sizes: {min(lacking):g} is not among the run's sizes")
    return sizes
