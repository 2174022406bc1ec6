"""Growing one sample's tree. docs/internals.md draws the rows, waves and chords.

Start at `prim.py`, which has the paper's two-step method. It keeps its queue of edges in
`frontier.py`, and leaves most sites to `flood.py`. That finds light edges through `waves.py`,
`fans.py` and `stretches.py`, and keeps the tree minimal through `cycles.py`.

`kruskal.py`, `boruvka.py` and `wilson.py` each serve one other model, and stand alone.
"""
