"""One job's sampling: resume, load the kernels, then rounds and checkpoints until done."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace

from mpirun_mst import __version__
from mpirun_mst.declarations.observables import Group, Shape
from mpirun_mst.sampling import checkpoint
from mpirun_mst.sampling.capacity import check_limits
from mpirun_mst.sampling.orders import Order
from mpirun_mst.sampling.progress import Progress, log
from mpirun_mst.sampling.resuming import physics_of, saved_sizes
from mpirun_mst.sampling.rounds import follow_round, lead_round
from mpirun_mst.sampling.schedule import Account, Schedule
from mpirun_mst.sampling.starting import identify, import_observers, load_kernels
from mpirun_mst.sampling.stopping import Stop
from mpirun_mst.sampling.user_code.observer import Observer
from mpirun_mst.sampling.user_code.saved import require_unchanged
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
    """Collective. Returns with all samples saved, or raises Stopped.

    Rank 0's lock on the folder is left in `held`, so that it covers the analysis too.
    """
    config = order.config
    world.on_root(lambda: check_limits(config, world.ranks_on_node))
    if config.observables:  # They may change the working directory while rank 0 writes.
        config = config.model_copy(update={"output": config.output.absolute()})
    observers = import_observers(world, order, stop) if config.observables else []
    worker = Worker(config, observers)
    if observers:
        load_kernels(world, worker, stop)
        identify(world, config, observers, stop)
    leader = _Leader(world, order._replace(config=config), stop, worker)
    if world.on_root(lambda: leader.open_folder(held, observers)):
        return
    load_kernels(world, worker, stop)
    for size, (shapes, groups) in world.on_root(leader.plan_columns).items():
        worker.histograms[size].tallies.make_room(shapes)
        worker.observe(size, groups)
    if world.is_root:
        stop.set_deadline(config.time_limit)
    with ExitStack() as showing:
        if world.is_root:
            progress = showing.enter_context(closing(Progress(leader.schedule, leader.lock)))
        finished = False
        while not finished:
            if world.is_root:
                lead_round(world, worker, stop, leader.schedule, config.checkpoint, progress.show)
            else:
                follow_round(world, worker, stop)
            for size, (account, origin) in world.on_root(leader.plan_checkpoint).items():
                streams = {**account.merged, config.seed: account.index_after(account.done)}
                local = StoredSize(
                    physics_of(config),
                    dict(sorted(streams.items())),
                    worker.histograms[size],
                    account.cpu_seconds,
                    origin,
                )
                checkpoint.save(world, config.output, local)
            finished = world.on_root(leader.close_round)


class _Leader:
    """The steps that rank 0 takes alone."""

    def __init__(self, world: World, order: Order, stop: Stop, worker: Worker) -> None:
        self._world, self._order, self._stop, self._worker = world, order, stop, worker
        config = self._config = order.config
        self._merged_from: dict[int, list[dict]] = {}
        self._saved = dict.fromkeys(config.sizes, 0)
        accounts = {size: Account(target) for size, target in config.targets.items()}
        self.schedule = Schedule(accounts, world.ranks)
        self.lock = FolderLock(config.output)

    def open_folder(self, held: ExitStack, observers: Sequence[Observer]) -> bool:
        """Take over what is saved. True if nothing is left to sample."""
        config, ranks = self._config, self._world.ranks
        held.enter_context(self.lock)
        held.enter_context(listening(config.output, self._stop.request))
        self._writer = choose_writer(config.output)
        sizes = saved_sizes(config)
        with self._stop.at_once() if observers else nullcontext():
            require_unchanged(observers, sizes, config.output)
        remove_drafts(config.output)
        write_request(config.output, self._order.request)
        kind = "" if config.medium.is_default else f"{config.medium.label}, "
        log(
            f"mpirun-mst {__version__}: model {config.model}, dimension {config.dimension}, "
            f"{kind}seed {config.seed}, in {config.output}"
        )
        log(
            f"{ranks} rank{'s' * (ranks > 1)}, {library_name(self._world.mpi)}, "
            f"HDF5 writer: {self._writer}"
        )
        if scaling := self._order.scaling:
            already = ": an earlier job set that, and it is not scaled again"
            log(f"{scaling.factor:g} times the samples{already * self._order.is_scaled_already}")
        self._record_witnesses(observers, sizes)
        for size, stored in sizes.items():
            done = stored.histograms.samples
            if size not in config.sizes:
                log(f"L={size} is not in the config: its {done} samples are kept, and analysed")
                continue
            # Every checkpoint sums the ranks anew, so the past counts as work of rank 0.
            add_into(self._worker.histograms[size], stored.histograms)
            merged = {seed: count for seed, count in stored.streams.items() if seed != config.seed}
            account = Account(config.targets[size], done, stored.cpu_seconds, merged)
            self.schedule.accounts[size], self._saved[size] = account, done
            self._merged_from[size] = stored.provenance["merged_from"]
        if sizes:
            log(f"{'already done' if self.schedule.finished else 'resuming'}: {self._counts()}")
        for observer in observers:
            self._tell_coverage(observer.name, sizes)
        return self.schedule.finished

    def _record_witnesses(
        self, observers: Sequence[Observer], sizes: dict[int, StoredSize]
    ) -> None:
        """A file that had none is written now: `merge` needs them, and no checkpoint may come."""
        for size, stored in sizes.items():
            tallies = stored.histograms.tallies
            known = [each for each in observers if each.name in tallies.users]
            lacked = any(tallies.users[each.name].identity.witnesses is None for each in known)
            for each in known:
                tallies.include(replace(tallies.users[each.name], identity=each.identity.at(size)))
            if lacked:
                origin = provenance("serial", self._world.ranks, stored.provenance["merged_from"])
                write_size(self._config.output, replace(stored, provenance=origin))
                log(f"L={size}: the observables give its sums again, and now have witnesses")

    def _tell_coverage(self, name: str, sizes: Mapping[int, StoredSize]) -> None:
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

    def plan_columns(self) -> dict[int, tuple[dict[str, Shape], list[Group]]]:
        """At each size with samples to come, the saved tallies and all the users' groups.

        Every rank takes them on, so that MPI can add the ranks up column by column.
        """
        tallies = {size: each.tallies for size, each in self._worker.histograms.items()}
        groups = {size: [*each.users.values()] for size, each in tallies.items()}
        to_come = {size: each for size, each in self.schedule.accounts.items() if not each.is_done}
        with self._stop.at_once():
            for size, account in to_come.items():
                groups[size] = self._worker.users_groups(size, account.index_after(account.done))
        check_limits(self._config, self._world.ranks_on_node, groups)
        return {size: (tallies[size].shapes, groups[size]) for size in to_come}

    def plan_checkpoint(self) -> dict[int, tuple[Account, dict]]:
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
