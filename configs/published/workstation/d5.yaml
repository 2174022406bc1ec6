# Purpose: d = 5 for the tables in docs/results.
# Cost:    about 1.7 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/d5.yaml
dimension: 5
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48]
samples:
  3: 1.9e7
  4: 1e7
  5: 6e6
  6: 3.9e6
  8: 2e6
  10: 1.1e6
  12: 7.2e5
  16: 3.1e5
  20: 1.6e5
  24: 9.9e4
  32: 4.5e4
  48: 1.5e4
batches: 400
origins: 1
backbone: false
seed: 583275151
output: runs/published/d5
