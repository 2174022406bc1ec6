# Purpose: d = 7, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/lattices/d7.yaml
dimension: 7
sizes: [3, 4, 5, 6, 8, 10, 12, 16]
samples:
  3: 1.4e6
  4: 4.6e5
  5: 2.2e5
  6: 1.1e5
  8: 3.6e4
  10: 1.6e4
  12: 7700
  16: 2400
batches: 100
seed: 2206
output: runs/published/lattices/d7
