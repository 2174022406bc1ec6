"""Each model's loop over samples. Start at `mtisc.py`, the paper's model; `ust.py` is the shortest.

A model is declared in `declarations/models.py`. Its module here has two names:

- `make_scratch(dimension, size)` gives the arrays that it alone needs, as `Workspace.scratch`.
- `sample(space, start, step, count, sums, tallies)` is its kernel. It draws the samples start,
  start + step, ..., and adds their curves to `sums` and their by-products to `tallies`. It gives a
  status from `tree.py`, and the number of samples added.

A sample is added whole or not at all, so one that outgrows a buffer can simply be drawn again.
"""
