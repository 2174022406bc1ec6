# Purpose: d = 4 for the tables in docs/results.
# Cost:    about 0.7 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/d4.yaml
dimension: 4
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96]
samples:
  3: 8.4e6
  4: 5.2e6
  5: 3.6e6
  6: 2.5e6
  8: 1.6e6
  10: 1e6
  12: 7.2e5
  16: 3.9e5
  20: 2.4e5
  24: 1.7e5
  32: 8.4e4
  48: 3.2e4
  64: 1.7e4
  96: 6800
batches: 400
origins: 1
backbone: false
seed: 177856898
output: runs/published/d4
