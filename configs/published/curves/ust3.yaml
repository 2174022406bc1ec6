# Purpose: uniform spanning trees in d = 3, whose d_s is known, for docs/validation.md.
# Cost:    about three core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/curves/ust3.yaml
model: ust
dimension: 3
sizes: [6, 8, 10, 12, 16, 24, 32, 48, 64]
samples:
  6: 3e5
  8: 1.8e5
  10: 1.2e5
  12: 8e4
  16: 4e4
  24: 1.6e4
  32: 8e3
  48: 3.2e3
  64: 1.6e3
batches: 200
origins: 16
seed: 3213
output: runs/curves/ust3
