# Purpose: The cubic lattice, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/lattices/cubic.yaml
dimension: 3
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192]
samples:
  3: 1.4e6
  4: 9.9e5
  5: 8.5e5
  6: 7e5
  8: 5.2e5
  10: 3.9e5
  12: 3.1e5
  16: 2.1e5
  20: 1.5e5
  24: 1.1e5
  32: 7.4e4
  48: 3.8e4
  64: 2.4e4
  96: 1.2e4
  128: 7300
  192: 2900
batches: 100
seed: 2201
output: runs/published/lattices/cubic
