"""One job, from its start to its last checkpoint. Every rank runs `sample`."""

from collections.abc import Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace
from typing import Any

from mpirun_mst import __version__
from mpirun_mst.config import Config
from mpirun_mst.declarations.observables import Group, Shape
from mpirun_mst.sampling import checkpoint
from mpirun_mst.sampling.capacity import check_limits
from mpirun_mst.sampling.formulas import require_derivable
from mpirun_mst.sampling.orders import Order
from mpirun_mst.sampling.progress import Progress, log
from mpirun_mst.sampling.resuming import physics_of, saved_sizes, seed_to_continue
from mpirun_mst.sampling.rounds import follow_round, lead_round
from mpirun_mst.sampling.schedule import Account, Schedule
from mpirun_mst.sampling.starting import load_in_turn, start_observers
from mpirun_mst.sampling.stopping import Stop
from mpirun_mst.sampling.user_code.observer import Observer
from mpirun_mst.sampling.user_code.saved import record_identities, require_unchanged
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.sampling.world import World, library_name
from mpirun_mst.storage.collective import choose_writer
from mpirun_mst.storage.files import remove_drafts
from mpirun_mst.storage.lock import FolderLock
from mpirun_mst.storage.request import write_request
from mpirun_mst.storage.sizes import StoredSize, add_into, provenance, write_size
from mpirun_mst.storage.stop_request import listening
from mpirun_mst.user_io.text import quoted


def sample(world: World, order: Order, stop: Stop, held: ExitStack) -> None:
    """Returns once all samples are saved, or raises Stopped.

    Rank 0's lock on the folder is left in `held`, so that it covers the analysis too.
    """
    world.on_root(lambda: check_limits(order.config, world.ranks_on_node))
    observers: list[Observer] = []
    if order.config.observables:
        observers = start_observers(world, order, stop)
        # A user's function may change the working directory while rank 0 writes.
        order = order.with_settings(output=order.config.output.absolute())

    leader = _Leader(world, order, stop)
    seed, finished = world.on_root(lambda: leader.open_folder(held, observers))
    if finished:
        return
    config = order.with_settings(seed=seed).config
    worker = Worker(config, observers)
    world.on_root(lambda: leader.hand_saved_sums_to(worker))
    load_in_turn(world, stop, worker.load_kernels)
    for size, (shapes, groups) in world.on_root(lambda: leader.plan_columns(worker)).items():
        worker.histograms[size].tallies.make_room(shapes)
        worker.observe(size, groups)

    with ExitStack() as showing:
        if world.is_root:
            stop.set_deadline(config.time_limit)
            progress = showing.enter_context(closing(Progress(leader.schedule, leader.lock)))
        while not finished:
            if world.is_root:
                lead_round(world, worker, stop, leader.schedule, config.checkpoint, progress.show)
            else:
                follow_round(world, worker, stop)
            for size, (account, origin) in world.on_root(leader.plan_checkpoint).items():
                own_share = StoredSize(
                    physics_of(config),
                    account.samples_by_seed(config.seed),
                    worker.histograms[size],
                    account.cpu_seconds,
                    origin,
                )
                checkpoint.save(world, config.output, own_share)
            finished = world.on_root(leader.close_round)


class _Leader:
    """The steps that rank 0 takes alone, in the order in which `sample` calls them."""

    def __init__(self, world: World, order: Order, stop: Stop) -> None:
        self._world, self._order, self._stop = world, order, stop
        accounts = {size: Account(target) for size, target in self._config.targets.items()}
        self.schedule = Schedule(accounts, world.ranks)
        self.lock = FolderLock(self._config.output)
        self._resumed: dict[int, StoredSize] = {}
        self._merged_from: dict[int, list[dict]] = {}
        self._saved = dict.fromkeys(self._config.sizes, 0)

    @property
    def _config(self) -> Config:
        return self._order.config

    def open_folder(self, held: ExitStack, observers: Sequence[Observer]) -> tuple[int, bool]:
        """Lock the folder and read it. Gives the seed of new samples, and whether none is due."""
        folder = self._config.output
        held.enter_context(self.lock)
        held.enter_context(listening(folder, self._stop.request))
        self._writer = choose_writer(folder)
        sizes = saved_sizes(self._config)
        with self._stop.at_once() if observers else nullcontext():
            require_unchanged(observers, sizes, folder)
        require_derivable(self._config, {e.name: e.identity for e in observers}, sizes)

        # Nothing above has changed the run, so a refused job leaves it as it was.
        self._order = self._order.with_settings(seed=seed_to_continue(self._config, sizes))
        remove_drafts(folder)
        write_request(folder, self._order.request)
        self._log_start()
        for size, stored in sizes.items():
            if record_identities(observers, stored):  # Now, since no checkpoint may come.
                origin = provenance("serial", self._world.ranks, stored.provenance["merged_from"])
                write_size(folder, replace(stored, provenance=origin))
                log(f"L={size}: the observables give its sums again, and now have witnesses")
            self._resume(size, stored)
        if sizes:
            log(f"{'already done' if self.schedule.finished else 'resuming'}: {self._counts()}")
        for observer in observers:
            self._log_coverage(observer.name, sizes)
        return self._config.seed, self.schedule.finished

    def _log_start(self) -> None:
        config, ranks = self._config, self._world.ranks
        medium = "" if config.medium.is_default else f"{config.medium.label}, "
        log(
            f"mpirun-mst {__version__}: model {config.model}, dimension {config.dimension}, "
            f"{medium}seed {config.seed}, in {config.output}"
        )
        log(
            f"{ranks} rank{'s' * (ranks > 1)}, {library_name(self._world.mpi)}, "
            f"HDF5 writer: {self._writer}"
        )
        if scaling := self._order.scaling:
            already = ": an earlier job set that, and it is not scaled again"
            log(f"{scaling.factor:g} times the samples{already * self._order.is_scaled_already}")

    def _resume(self, size: int, stored: StoredSize) -> None:
        config, done = self._config, stored.histograms.samples
        if size not in config.sizes:
            log(f"L={size} is not in the config: its {done} samples are kept, and analysed")
            return
        others = {seed: count for seed, count in stored.streams.items() if seed != config.seed}
        account = Account(config.targets[size], done, stored.cpu_seconds, others)
        self.schedule.accounts[size], self._saved[size] = account, done
        self._resumed[size] = stored
        self._merged_from[size] = stored.provenance["merged_from"]

    def _log_coverage(self, name: str, sizes: dict[int, StoredSize]) -> None:
        """An observable that is added to a run covers only the samples drawn from then on."""
        lacking = [
            size for size, stored in sizes.items() if name not in stored.histograms.tallies.users
        ]
        accounts = self.schedule.accounts
        if done := [size for size in lacking if size in accounts and accounts[size].is_done]:
            log(
                f"warning: the observable {quoted(name)} covers only new samples, and there are "
                f"none to draw at L={', '.join(map(str, done))}: raise `samples`"
            )
        elif lacking:
            log(f"the observable {quoted(name)} is new, and covers the samples from here on")

    def hand_saved_sums_to(self, worker: Worker) -> None:
        """Each checkpoint adds up all ranks' sums anew, so earlier jobs count as rank 0's work."""
        while self._resumed:
            size, stored = self._resumed.popitem()
            add_into(worker.histograms[size], stored.histograms)

    def plan_columns(self, worker: Worker) -> dict[int, tuple[dict[str, Shape], list[Group]]]:
        """The layout of the tallies at each size that has samples to come.

        Only rank 0 knows which tallies were saved, and how many numbers a new observable gives.
        The other ranks copy its layout, so that MPI can add the ranks up column by column.
        """
        tallies = {size: each.tallies for size, each in worker.histograms.items()}
        groups = {size: [*each.users.values()] for size, each in tallies.items()}
        to_come = {size: each for size, each in self.schedule.accounts.items() if not each.is_done}
        with self._stop.at_once():
            for size, account in to_come.items():
                groups[size] = worker.users_groups(size, account.index_after(account.done))
        check_limits(self._config, self._world.ranks_on_node, groups)
        return {size: (tallies[size].shapes, groups[size]) for size in to_come}

    def plan_checkpoint(self) -> dict[int, tuple[Account, dict[str, Any]]]:
        """The sizes with new samples, each with the provenance for its file."""
        self.lock.confirm()
        return {
            size: (each, provenance(self._writer, self._world.ranks, self._merged_from.get(size)))
            for size, each in self.schedule.accounts.items()
            if each.done > self._saved[size]
        }

    def close_round(self) -> bool:
        """True if all samples are done. Raises Stopped if the job must end before that."""
        self._saved = {size: account.done for size, account in self.schedule.accounts.items()}
        log(f"saved: {self._counts()}")
        if self._stop.reason and not self.schedule.finished:
            raise self._stop.stopped()
        return self.schedule.finished

    def _counts(self) -> str:
        targets = self._config.targets
        return ", ".join(f"L={size} {self._saved[size]}/{targets[size]}" for size in targets)
