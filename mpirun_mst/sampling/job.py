"""One job's sampling: resume, load the kernels, then rounds and checkpoints until done."""

from collections.abc import Mapping, Sequence
from contextlib import ExitStack, closing, nullcontext
from dataclasses import replace

from mpirun_mst import __version__
from mpirun_mst.config import Config
from mpirun_mst.errors import InputError
from mpirun_mst.identity import Identity, redefined
from mpirun_mst.observables import Group, Shape
from mpirun_mst.sampling import checkpoint
from mpirun_mst.sampling.capacity import check_limits
from mpirun_mst.sampling.orders import Order
from mpirun_mst.sampling.progress import Progress, log
from mpirun_mst.sampling.resuming import physics_of, saved_sizes
from mpirun_mst.sampling.rounds import follow_round, lead_round
from mpirun_mst.sampling.schedule import Account, Schedule
from mpirun_mst.sampling.stopping import Stop
from mpirun_mst.sampling.user_code.observer import Observer, load_observers
from mpirun_mst.sampling.user_code.saved import require_unchanged
from mpirun_mst.sampling.user_code.trust import admit
from mpirun_mst.sampling.user_code.witnesses import witness
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.sampling.world import World, library_name
from mpirun_mst.storage.collective import choose_writer
from mpirun_mst.storage.files import remove_drafts
from mpirun_mst.storage.lock import FolderLock
from mpirun_mst.storage.request import write_request
from mpirun_mst.storage.sizes import StoredSize, add_into, provenance, write_size
from mpirun_mst.storage.stop_request import listening
from mpirun_mst.text import quoted


def sample(world: World, order: Order, stop: Stop, held: ExitStack) -> None:
    """Collective. Returns with all samples saved, or raises Stopped.

    Rank 0's lock on the folder is left in `held`, so that it covers the analysis too.
    """
    config = order.config
    world.on_root(lambda: check_limits(config, world.ranks_on_node))
    if config.observables:  # They may change the working directory while rank 0 writes.
        config = config.model_copy(update={"output": config.output.absolute()})
    observers = _load_observers(world, order, stop) if config.observables else []
    worker = Worker(config, observers)
    if observers:
        _load_kernels(world, worker, stop)
        _witness(world, config, observers, stop)
    leader = _Leader(world, order._replace(config=config), stop, worker)
    if world.on_root(lambda: leader.open_folder(held, observers)):
        return
    _load_kernels(world, worker, stop)
    for size, (shapes, users) in world.on_root(leader.columns).items():
        worker.histograms[size].tallies.make_room(shapes)
        worker.histograms[size].tallies.include(*users)
    if observers:
        for size, groups in world.on_root(leader.try_observables).items():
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


def _load_observers(world: World, order: Order, stop: Stop) -> list[Observer]:
    def load() -> list[Observer]:
        with stop.at_once():
            return load_observers(order.config.observables)

    world.on_root(lambda: admit(order.config.observables, order.source or order.config.output))
    observers = world.on_each(load)
    stop.reclaim()
    return observers


def _witness(world: World, config: Config, observers: Sequence[Observer], stop: Stop) -> None:
    """On every rank, since each has imported the functions for itself."""

    def identities() -> dict[str, Identity]:
        with stop.at_once():
            witness(observers, config.medium, config.sizes)
        return {observer.name: observer.identity for observer in observers}

    def compare() -> None:
        if changed := redefined(ours, on_root):
            raise InputError(
                f"the observable {quoted(changed[0])} differs between ranks 0 and {world.rank}: "
                f"{changed[1]}. Its files must be the same on all, and its values may depend on "
                "nothing that each import sets anew, such as the time, the rank or a random "
                "number. For random numbers, use np.random.default_rng(cluster.seed)."
            )

    ours = world.on_each(identities)
    on_root = world.on_root(lambda: ours)
    world.on_each(compare)
    stop.reclaim()


def _load_kernels(world: World, worker: Worker, stop: Stop) -> None:
    """Rank 0 fills the cache; then one rank a node, whose CPU or cache may differ; then all."""

    def load_first() -> None:
        with stop.at_once():
            worker.load_kernels()

    world.on_root(load_first)
    if world.leads_node:
        worker.load_kernels()
    world.barrier()
    worker.load_kernels()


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
            known = [
                (each, tallies.users[each.name]) for each in observers if each.name in tallies.users
            ]
            tallies.include(
                *(replace(group, identity=each.identity.at(size)) for each, group in known)
            )
            if any(group.identity.witnesses is None for _, group in known):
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

    def columns(self) -> dict[int, tuple[dict[str, Shape], list[Group]]]:
        """By size, for all ranks to take on: rank 0 also holds what only earlier jobs measured."""
        tallies = {size: each.tallies for size, each in self._worker.histograms.items()}
        return {size: (each.shapes, [*each.users.values()]) for size, each in tallies.items()}

    def try_observables(self) -> dict[int, list[Group]]:
        """The users' groups at each size that has samples to come."""
        with self._stop.at_once():
            groups = {
                size: self._worker.users_groups(size, account.index_after(account.done))
                for size, account in self.schedule.accounts.items()
                if not account.is_done
            }
        check_limits(self._config, self._world.ranks_on_node, groups)
        return groups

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
