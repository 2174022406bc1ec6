"""Getting every rank ready to sample: users' functions, and the kernels. All here is collective."""

from collections.abc import Sequence

from mpirun_mst.config import Config
from mpirun_mst.declarations.identity import Identity, redefined
from mpirun_mst.errors import InputError
from mpirun_mst.sampling.orders import Order
from mpirun_mst.sampling.stopping import Stop
from mpirun_mst.sampling.user_code.observer import Observer, load_observers
from mpirun_mst.sampling.user_code.trust import admit
from mpirun_mst.sampling.user_code.witnesses import witness
from mpirun_mst.sampling.worker import Worker
from mpirun_mst.sampling.world import World
from mpirun_mst.user_io.text import quoted


def import_observers(world: World, order: Order, stop: Stop) -> list[Observer]:
    def load() -> list[Observer]:
        with stop.at_once():
            return load_observers(order.config.observables)

    world.on_root(lambda: admit(order.config.observables, order.source or order.config.output))
    observers = world.on_each(load)
    stop.reclaim()  # Their files may have set signal handlers.
    return observers


def identify(world: World, config: Config, observers: Sequence[Observer], stop: Stop) -> None:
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


def load_kernels(world: World, worker: Worker, stop: Stop) -> None:
    """Rank 0 fills the cache; then one rank a node, whose CPU or cache may differ; then all."""

    def load_first() -> None:
        with stop.at_once():
            worker.load_kernels()

    world.on_root(load_first)
    if world.leads_node:
        worker.load_kernels()
    world.barrier()
    worker.load_kernels()
