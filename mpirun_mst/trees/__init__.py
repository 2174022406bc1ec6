"""The jitted kernels: they grow trees and measure them, and know nothing of MPI or files.

Start with docs/internals.md, which follows one sample through these files, and explains our
words, such as row, chord and flood. Then read `models/mtisc.py`, the loop over samples.

    sampler.py, inspection.py   how Python calls the kernels: for a run, or for one sample
    models/                     each model's loop over samples
    growing/, measuring/        the two halves of that loop
    tree.py, workspace.py       the arrays that they work in
    lattice.py, unwrapping.py   sites, edges and coordinates
    weights.py, disorder.py     random numbers, and the edges' weights; half_words.py speeds them up
    limits.py, percolation.py   the largest sizes, and estimates of memory
    plumbing/                   compiling, caching and vectors

Kernels allocate nothing and check no bounds. The `make_...` functions give them their arrays. Many
indices are cast to uint64, which spares numba the test for a negative index.
"""
