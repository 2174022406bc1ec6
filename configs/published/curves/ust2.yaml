# Purpose: uniform spanning trees in d = 2, whose d_s is known, for docs/validation.md.
# Cost:    about three core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/curves/ust2.yaml
model: ust
dimension: 2
sizes: [8, 12, 16, 24, 32, 48, 64, 96, 128, 256]
samples:
  8: 4e5
  12: 2.4e5
  16: 2e5
  24: 1.4e5
  32: 1e5
  48: 5e4
  64: 3.2e4
  96: 1.6e4
  128: 9.6e3
  256: 3.2e3
batches: 200
origins: 16
seed: 3212
output: runs/curves/ust2
