# Purpose: d = 3 for the table in docs/results.
# Cost:    about 33 core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/workstation/d3.yaml
dimension: 3
sizes: [8, 10, 12, 16, 24, 32, 48, 64, 128, 256]
samples:
  8: 4.4e6
  10: 3.3e6
  12: 3.4e6
  16: 2.4e6
  24: 1.4e6
  32: 8.1e5
  48: 3.8e5
  64: 2e5
  128: 3.4e4
  256: 2400
batches: 400
origins: 32
seed: 2603
output: runs/workstation/d3
