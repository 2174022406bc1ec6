"""Running a job: drawing samples on many MPI ranks, and saving their sums as it goes.

Start with `sample` in `job.py`. A job alternates *rounds*, in which rank 0 hands out samples to
whichever rank is free (`rounds.py`, `schedule.py`, `worker.py`), with *checkpoints*, which add up
the ranks' sums and save them (`checkpoint.py`). `orders.py` works out what is to be sampled, and
`stopping.py` when to end early. Only `world.py` imports MPI, and only `user_code/` a user's code.
"""
