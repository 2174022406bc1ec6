# Purpose: The bcc lattice, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/lattices/bcc.yaml
dimension: 3
lattice: bcc
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192]
samples:
  3: 1.5e6
  4: 1.1e6
  5: 9.1e5
  6: 7.5e5
  8: 5.3e5
  10: 3.8e5
  12: 3e5
  16: 2e5
  20: 1.4e5
  24: 1.1e5
  32: 6.5e4
  48: 3.4e4
  64: 2.2e4
  96: 1.1e4
  128: 6700
  192: 2900
batches: 100
seed: 2202
output: runs/published/lattices/bcc
