# Purpose: d = 5 from detours, for the table in docs/detours.md. Time is shared as L^0.75.
# Cost:    under ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/detours/d5.yaml
dimension: 5
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48]
samples:
  3: 7.3e5
  4: 3.9e5
  5: 2.4e5
  6: 1.5e5
  8: 7.9e4
  10: 4.6e4
  12: 2.9e4
  16: 1.4e4
  20: 7.9e3
  24: 4.9e3
  32: 2.3e3
  48: 7.3e2
batches: 100
origins: 1
seed: 3105
output: runs/detours/d5
