# Purpose: d = 3 of the whole lattice, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/whole/d3.yaml
dimension: 3
model: mst
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64]
samples:
  3: 2.1e6
  4: 1.2e6
  5: 7e5
  6: 4.7e5
  8: 2.7e5
  10: 1.6e5
  12: 1.4e5
  16: 7.7e4
  20: 4.4e4
  24: 3.1e4
  32: 1.7e4
  48: 5600
  64: 2200
batches: 100
origins: 16
seed: 2303
output: runs/published/whole/d3
