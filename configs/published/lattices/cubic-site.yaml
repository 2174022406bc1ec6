# Purpose: Cubic site disorder, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/lattices/cubic-site.yaml
dimension: 3
disorder: site
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192]
samples:
  3: 1.7e6
  4: 1.4e6
  5: 1e6
  6: 9.2e5
  8: 6.4e5
  10: 4.4e5
  12: 3e5
  16: 2e5
  20: 1.9e5
  24: 1.5e5
  32: 9.5e4
  48: 5e4
  64: 2.7e4
  96: 1.1e4
  128: 6800
  192: 3100
batches: 100
seed: 2203
output: runs/published/lattices/cubic-site
