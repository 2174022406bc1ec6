# Purpose: d = 3 for the tables in docs/results.
# Cost:    about 0.6 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/d3.yaml
dimension: 3
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256]
samples:
  3: 6e6
  4: 4.4e6
  5: 3.4e6
  6: 2.8e6
  8: 1.9e6
  10: 1.4e6
  12: 1.1e6
  16: 7.2e5
  20: 5.2e5
  24: 3.9e5
  32: 2.5e5
  48: 1.3e5
  64: 7.2e4
  96: 3.5e4
  128: 2.1e4
  192: 1e4
  256: 6400
batches: 400
origins: 1
backbone: false
seed: 926752692
output: runs/published/d3
