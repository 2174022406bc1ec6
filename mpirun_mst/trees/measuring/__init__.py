"""Measuring a grown tree: its curves r(s), and the observables.

Start at `radii.measure` for the curves, and at `detours.py` for an example of an observable.

    radii.py        r(s) and n(s), with origins.py and paths.py
    detours.py      ln(s/l), with skeleton.py, blocks.py, shortest_paths.py and logarithms.py
    backbone.py     the wrapping loop's four lengths, with chains.py, network.py and shrinking.py
    built_in.py     calls those two, and any other built-in observable
    clusters.py     clusters for users' functions, with cluster_type.py and weighing.py
    recording.py    adds any observable's values to its integer sums
"""
