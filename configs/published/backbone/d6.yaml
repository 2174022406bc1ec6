# Purpose: d = 6 with the four lengths, for docs/results. The counts are those of `init`.
# Cost:    about five core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/backbone/d6.yaml
dimension: 6
sizes: [3, 4, 5, 6, 8, 10, 12, 16]
samples:
  3: 1.2e6
  4: 5.3e5
  5: 3e5
  6: 2e5
  8: 9e4
  10: 4.4e4
  12: 2.8e4
  16: 8500
batches: 100
origins: 16
seed: 7106
output: runs/published/backbone6
