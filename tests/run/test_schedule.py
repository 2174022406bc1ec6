from hypothesis import given
from hypothesis import strategies as st

from mpirun_mst.sampling.schedule import LONGEST_TASK_SECONDS, Account, Schedule, Timing


def timing(task, cost):
    samples = task.stop - task.start
    return Timing(task.size, samples, samples * cost, samples * cost)


@given(
    sizes=st.dictionaries(
        st.integers(3, 99),
        st.tuples(st.integers(1, 300), st.integers(0, 300)),
        min_size=1,
        max_size=4,
    ),
    ranks=st.integers(1, 12),
    chance=st.randoms(use_true_random=True),
)
def test_every_sample_is_handed_out_once_and_in_order(sizes, ranks, chance):
    schedule = Schedule({size: Account(*counts) for size, counts in sizes.items()}, ranks)
    handed = {size: [] for size in sizes}
    under_way = []
    while not schedule.finished:
        while len(under_way) < ranks and (task := schedule.next_task(chance.uniform(-1, 5))):
            handed[task.size] += range(task.start, task.stop)
            under_way.append(task)
        task = under_way.pop(chance.randrange(len(under_way)))
        schedule.record(timing(task, 10 ** chance.uniform(-6, 1)))
    assert handed == {size: list(range(done, target)) for size, (target, done) in sizes.items()}


def test_tasks_stay_short_and_sizes_advance_together():
    costs = {6: 1e-5, 48: 0.05}
    schedule = Schedule({6: Account(4_000_000), 48: Account(20_000)}, ranks=4)
    while task := schedule.next_task(300):
        done = timing(task, costs[task.size])
        assert done.seconds <= LONGEST_TASK_SECONDS + costs[task.size] * 1.01
        schedule.record(done)
        small, large = (account.done / account.target for account in schedule.accounts.values())
        assert abs(small - large) < 0.03
    assert schedule.finished


def test_one_quick_sample_does_not_earn_a_long_task():
    schedule = Schedule({48: Account(10**6)}, ranks=256)
    schedule.record(timing(schedule.next_task(300), cost=1e-6))
    task = schedule.next_task(300)
    assert task.stop - task.start == 2


def test_time_left_counts_a_resumed_size_before_its_turn():
    waiting = Account(target=200, done=100, cpu_seconds=50.0)
    schedule = Schedule({8: waiting}, ranks=2)
    assert schedule.seconds_left == 25
    task = schedule.next_task(300)
    assert task.stop - task.start == 1
    schedule.record(timing(task, cost=2.0))
    assert schedule.seconds_left == 99
