# Purpose: d = 5 with the four lengths, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/backbone/d5.yaml
dimension: 5
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48]
samples:
  3: 2e6
  4: 1.1e6
  5: 6.7e5
  6: 4.6e5
  8: 2.4e5
  10: 1.4e5
  12: 9.6e4
  16: 5e4
  20: 2.5e4
  24: 1.5e4
  32: 7300
  48: 2000
batches: 100
origins: 1
seed: 7105
output: runs/published/backbone5
