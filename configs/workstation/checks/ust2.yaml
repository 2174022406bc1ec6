# Purpose: the blind test in d = 2, on uniform spanning trees.
# Cost:    about 15 core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/workstation/checks/ust2.yaml
model: ust
dimension: 2
sizes: [12, 16, 20, 24, 32, 48, 64, 96, 128, 256]
samples:
  12: 2.7e6
  16: 2.9e6
  20: 2e6
  24: 1.6e6
  32: 1.1e6
  48: 6e5
  64: 3.8e5
  96: 1.6e5
  128: 6.7e4
  256: 7500
batches: 400
origins: 32
seed: 2612
output: runs/workstation/ust2
