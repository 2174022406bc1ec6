# Purpose: d = 4 with the four lengths, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/backbone/d4.yaml
dimension: 4
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64]
samples:
  3: 2.8e6
  4: 1.8e6
  5: 1.2e6
  6: 9.6e5
  8: 6e5
  10: 4.1e5
  12: 3e5
  16: 1.7e5
  20: 1.1e5
  24: 6.9e4
  32: 3.9e4
  48: 1.5e4
  64: 5800
batches: 100
origins: 1
seed: 7104
output: runs/published/backbone4
