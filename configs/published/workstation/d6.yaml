# Purpose: d = 6 for the tables in docs/results.
# Cost:    about 0.1 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/d6.yaml
dimension: 6
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24]
samples:
  3: 7.2e5
  4: 3.7e5
  5: 1.8e5
  6: 1.1e5
  8: 4.3e4
  10: 2.1e4
  12: 1.5e4
  16: 5000
  20: 2400
  24: 1300
batches: 100
origins: 16
backbone: false
seed: 378616639
output: runs/published/d6
