# Purpose: d = 5 for the table in docs/results.
# Cost:    about 30 core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/workstation/d5.yaml
dimension: 5
sizes: [6, 8, 10, 12, 16, 20, 24, 32, 48]
samples:
  6: 2.2e6
  8: 1.1e6
  10: 6.9e5
  12: 4.2e5
  16: 2.1e5
  20: 7.9e4
  24: 4.8e4
  32: 1.2e4
  48: 850
batches: 400
origins: 32
seed: 2605
output: runs/workstation/d5
