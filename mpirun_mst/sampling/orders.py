"""What a job is to sample: a config, or what a run's folder was last asked for, perhaps scaled."""

import logging
import os
from collections.abc import Mapping
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any, NamedTuple

from mpirun_mst.config import Config, Overrides, Reference, load_config
from mpirun_mst.config.schema import MOST_SAMPLES
from mpirun_mst.errors import InputError
from mpirun_mst.storage.request import Request, Scaling, read_request, write_request
from mpirun_mst.storage.runs import (
    identities_of,
    read_sizes,
    require_run,
    seed_of_merge,
    seeds_of,
)
from mpirun_mst.storage.sizes import StoredSize
from mpirun_mst.user_io.text import named_seeds, quoted

_KEPT_APART = {"sizes", "samples", "analysis", "observables"}
"""The config's keys that have fields of their own in run.json."""
_OF_ONE_JOB = {"output", "time_limit"}
"""Those that run.json leaves out, since the next job may differ in them."""


class Order(NamedTuple):
    config: Config
    """Its counts are the ones to reach, with any `--scale` applied."""
    scaling: Scaling | None = None
    is_scaled_already: bool = False
    """Whether this job carries on an unfinished one that had the same `--scale`."""
    source: Path | None = None
    """The run's folder, if the user gave that in place of a config."""

    @property
    def request(self) -> Request:
        """What to keep in run.json, so that the folder can later stand in for the config."""
        config = self.config
        return Request(
            config.targets,
            config.analysis.model_dump(mode="json"),
            config.model_dump(exclude=_KEPT_APART | _OF_ONE_JOB),
            {name: _reference_text(each) for name, each in config.observables.items()},
            self.scaling,
        )

    def with_settings(self, **settings: object) -> "Order":
        return self._replace(config=self.config.model_copy(update=settings))

    def mark_done(self) -> None:
        """Note in run.json that the job has ended. From now on, the same `--scale` scales again."""
        if self.scaling:
            folder, done = self.config.output, replace(self.scaling, is_done=True)
            write_request(folder, replace(read_request(folder), scaling=done))


def order_of_config(config: Config, factor: float | None) -> Order:
    if factor is None:
        return Order(config)
    return Order(_scaled(config, factor), Scaling(factor, config.targets, _scheduler_job()))


def order_of_folder(
    folder: Path, overrides: Overrides, changes: Mapping[str, Any], factor: float | None
) -> Order:
    """Rebuild the config of the folder's last job.

    `overrides` are those of `--set`. `changes` come from other flags, and are checked already.
    """
    require_run(folder)
    sizes, request = read_sizes(folder), read_request(folder)
    saved = {size: stored.histograms.samples for size, stored in sizes.items()}
    counts = saved | {size: max(n, saved.get(size, 0)) for size, n in request.targets.items()}
    # A job that was stopped or requeued is started again with the same `--scale`. It must then
    # reach the same counts, and not multiply them once more.
    last, carries_on = request.scaling, False
    if last and last.factor == factor and _is_unfinished(last):
        counts, carries_on = last.unscaled, True
    settings = _settings(folder, sizes, request)
    settings.update(sizes=list(counts), samples=counts)
    config = load_config(settings, overrides, of_folder=folder)
    if config.output != folder:
        raise InputError("output: with a run's folder, name another by --output")
    config = config.model_copy(update=changes)
    _check_observables(folder, config, request, sizes)
    is_elsewhere = config.output.resolve() != folder.resolve()
    seeds = {settings["seed"], *seeds_of(sizes.values())}
    if is_elsewhere and config.seed in {*seeds, seed_of_merge(sizes.values())}:
        raise InputError(
            f"a run in {config.output} would repeat the samples of {folder}, which has "
            f"{named_seeds(seeds)}: give it another, as with --set seed={max(seeds) + 1}"
        )
    return order_of_config(config, factor)._replace(is_scaled_already=carries_on, source=folder)


def _settings(folder: Path, sizes: Mapping[int, StoredSize], request: Request) -> dict[str, Any]:
    """The config's keys. The HDF5 files overrule run.json, which may be missing or incomplete."""
    settings = {key: x for key, x in request.settings.items() if key in Config.model_fields}
    settings |= {"analysis": request.analysis, "output": folder}
    settings["observables"] = {
        name: _reference(place) for name, place in request.observables.items() if place
    }
    if not sizes:
        if "seed" not in settings:
            raise InputError(f"{folder} holds no samples and no settings yet: run its config")
        return settings
    settings |= asdict(next(iter(sizes.values())).physics)
    del settings["mapping"]
    seeds = seeds_of(sizes.values())
    return settings if settings.get("seed") in seeds else settings | {"seed": seeds[0]}


def _reference_text(function: object) -> str | None:
    """`HOME:function` with an absolute path. None for a function that was given from Python."""
    if not isinstance(function, Reference):
        return None
    home = function.home
    return str(function._replace(home=home.resolve() if isinstance(home, Path) else home))


def _reference(place: str) -> Reference:
    home, _, function = place.rpartition(":")
    is_file = home.lower().endswith(".py")
    return Reference(Path(home) if is_file else home, function, is_from_folder=True)


def _check_observables(
    folder: Path, config: Config, request: Request, sizes: Mapping[int, StoredSize]
) -> None:
    """Refuse an observable whose file has gone, and warn of one whose file is not known."""

    def cure(name: str) -> str:
        return f"Say where it is with --set {quoted(f'observables.{name}=FILE.py:function', 150)}"

    for name, named in config.observables.items():
        is_file = isinstance(named, Reference) and isinstance(named.home, Path)
        if is_file and str(named) == request.observables.get(name) and not named.home.exists():
            raise InputError(
                f"{folder} measures the observable {quoted(name)}, but there is no {named.home}. "
                f"{cure(name)}, or leave it out by setting that to null"
            )
    if request.settings:
        unplaced = [name for name, place in request.observables.items() if not place]
    else:  # There is no run.json to say where any of them is.
        unplaced = list(identities_of(sizes.values()))
    for name in unplaced:
        if name not in config.observables:
            logging.getLogger(__name__).warning(
                "warning: new samples will lack the observable %s, whose file %s does not name. %s",
                *(quoted(name), folder, cure(name)),
            )


def _scaled(config: Config, factor: float) -> Config:
    if factor * max(config.samples.values()) > MOST_SAMPLES:
        raise InputError(f"--scale: {factor:g} asks for over {MOST_SAMPLES:g} samples of one size")
    samples = {size: max(round(factor * count), 1) for size, count in config.samples.items()}
    return config.model_copy(update={"samples": samples})


def _scheduler_job() -> str | None:
    return os.environ.get("SLURM_JOB_ID") or os.environ.get("PBS_JOBID")


def _is_unfinished(scaling: Scaling) -> bool:
    """Whether the job that asked for this scaling has yet to end.

    A scheduler may restart a job's script even after our part of it is done. It then has the same
    job id, and still counts as that one job.
    """
    is_requeued = os.environ.get("SLURM_RESTART_COUNT", "0") != "0"
    may_be_rerun = is_requeued or os.environ.get("PBS_ENVIRONMENT") == "PBS_BATCH"
    return not scaling.is_done or (may_be_rerun and scaling.job == _scheduler_job())
