# Purpose: d = 4 of the whole lattice, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/whole/d4.yaml
dimension: 4
model: mst
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20]
samples:
  3: 1.1e6
  4: 5.1e5
  5: 3.7e5
  6: 2.2e5
  8: 7.3e4
  10: 3e4
  12: 1.7e4
  16: 7400
  20: 3500
batches: 100
origins: 16
seed: 2304
output: runs/published/whole/d4
