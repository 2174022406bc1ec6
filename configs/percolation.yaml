# Percolation's known numbers in d = 2, from the same clusters as d_s: docs/observables.md.
# It takes about five core-minutes.
#
#   mpirun -n 2 python -m mpirun_mst configs/percolation.yaml
dimension: 2
sizes: [4, 6, 8, 12, 16, 24, 32, 48, 64, 96, 128, 192, 256]
samples:
  {4: 4e5, 6: 4e5, 8: 4e5, 12: 4e5, 16: 4e5, 24: 3e5, 32: 2e5, 48: 1.5e5, 64: 1e5,
   96: 6e4, 128: 4e4, 192: 2e4, 256: 1.5e4}
batches: 100
seed: 9148
observables:
  m: percolation.py:mass
  w: percolation.py:wrap_weight
analysis:
  derived:
    mass: m[0]                    # grows as L^d_f, with d_f = 91/48
    width: sqrt(w[1] - w[0]**2)   # shrinks as L^(-1/nu), with 1/nu = 3/4
    ratio: m[1] / m[0]**2         # tends to a universal number
