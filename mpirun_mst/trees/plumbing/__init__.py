"""How kernels are compiled, cached and vectorised. There is no physics here.

Start at `jit.py`, which has the three decorators that mark all compiled code; `compiler.py`
shortens the compilation, and `cache.py` keeps its code on disk. `lanes.py` and `packing.py` give
kernels short vectors, and `heap.py` a priority queue.
"""
