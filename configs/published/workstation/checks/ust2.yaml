# Purpose: the blind test in d = 2, on uniform spanning trees.
# Cost:    about 0.2 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/workstation/checks/ust2.yaml
model: ust
dimension: 2
sizes: [12, 16, 20, 24, 32, 48, 64, 96, 128, 256]
samples:
  12: 7.6e5
  16: 8.1e5
  20: 8.6e5
  24: 6.8e5
  32: 6.2e5
  48: 3.5e5
  64: 2.1e5
  96: 9.2e4
  128: 4.6e4
  256: 8600
batches: 400
origins: 32
seed: 129106153
output: runs/published/ust2
