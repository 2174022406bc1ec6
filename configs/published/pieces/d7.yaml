# Purpose: A piece of the published answer in d = 7. A size's time goes as L^1.25.
# Cost:    about 0.30 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/pieces/d7.yaml
dimension: 7
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24]
samples:
  3: 1.5e6
  4: 6.6e5
  5: 3.6e5
  6: 2.1e5
  8: 8.6e4
  10: 4.1e4
  12: 2.4e4
  16: 6600
  20: 3500
  24: 1900
batches: 100
origins: 1
seed: 30018
output: runs/published/pieces/d7
