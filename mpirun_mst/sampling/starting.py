"""Getting every rank ready to sample. All ranks must call these functions together."""

from collections.abc import Callable

from mpirun_mst.declarations.identity import Identity, redefined
from mpirun_mst.errors import InputError
from mpirun_mst.sampling.orders import Order
from mpirun_mst.sampling.stopping import Stop
from mpirun_mst.sampling.user_code.observer import Observer, load_observers
from mpirun_mst.sampling.user_code.trust import admit
from mpirun_mst.sampling.user_code.witnesses import load_cluster_kernels, witness
from mpirun_mst.sampling.world import World
from mpirun_mst.user_io.text import quoted


def load_in_turn(world: World, stop: Stop, load_kernels: Callable[[], None]) -> None:
    """Load kernels on every rank, in an order that lets nearly all find them in the cache.

    Compiling takes some 20 seconds. Rank 0 goes first and fills the cache. Next comes one rank on
    each other node, whose CPU or cache may differ, and then all the rest.
    """

    def load_first() -> None:
        with stop.at_once():
            load_kernels()

    world.on_root(load_first)
    if world.leads_node and not world.is_root:
        load_kernels()
    world.barrier()
    if not world.leads_node:
        load_kernels()


def start_observers(world: World, order: Order, stop: Stop) -> list[Observer]:
    """Import the user's functions on every rank, and check that all ranks got the same ones."""
    config = order.config

    def load() -> list[Observer]:
        with stop.at_once():
            return load_observers(config.observables)

    def identify() -> dict[str, Identity]:
        with stop.at_once():
            witness(observers, config.medium, config.sizes)
        return {observer.name: observer.identity for observer in observers}

    world.on_root(lambda: admit(config.observables, order.source or config.output))
    observers = world.on_each(load)
    stop.reclaim()  # The user's code may have set signal handlers.
    load_in_turn(world, stop, lambda: load_cluster_kernels(config.medium))
    ours = world.on_each(identify)
    of_root = world.on_root(lambda: ours)
    world.on_each(lambda: _require_same(ours, of_root, world.rank))
    stop.reclaim()
    return observers


def _require_same(ours: dict[str, Identity], of_root: dict[str, Identity], rank: int) -> None:
    if changed := redefined(ours, of_root):
        name, how = changed
        raise InputError(
            f"the observable {quoted(name)} differs between ranks 0 and {rank}: "
            f"{how}. Its files must be the same on all, and its values may depend on "
            "nothing that each import sets anew, such as the time, the rank or a random "
            "number. For random numbers, use np.random.default_rng(cluster.seed)."
        )
