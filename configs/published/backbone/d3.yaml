# Purpose: d = 3 with the four lengths, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/backbone/d3.yaml
dimension: 3
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192]
samples:
  3: 2.1e6
  4: 1.5e6
  5: 1.2e6
  6: 9.7e5
  8: 6.9e5
  10: 5.2e5
  12: 4.3e5
  16: 2.9e5
  20: 2.1e5
  24: 1.6e5
  32: 1.1e5
  48: 5.2e4
  64: 3.5e4
  96: 1.8e4
  128: 8900
  192: 2700
batches: 100
origins: 1
seed: 7103
output: runs/published/backbone3
