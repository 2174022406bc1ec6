# Purpose: how steady the error from r(s) is in d = 5, for docs/validation.md.
# Cost:    about three core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/curves/d5.yaml
dimension: 5
sizes: [4, 5, 6, 8, 10, 12, 16, 20, 24]
samples:
  4: 3e5
  5: 2e5
  6: 1.2e5
  8: 6e4
  10: 3e4
  12: 1.8e4
  16: 8e3
  20: 4e3
  24: 2.4e3
batches: 200
origins: 16
detours: false
seed: 3225
output: runs/curves/d5
