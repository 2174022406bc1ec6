# Purpose: A piece of the published answer in d = 6. A size's time goes as L^1.25.
# Cost:    about 0.20 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/pieces/d6.yaml
dimension: 6
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32]
samples:
  3: 9.7e5
  4: 5e5
  5: 3.1e5
  6: 2e5
  8: 1.3e5
  10: 7.9e4
  12: 5.5e4
  16: 2e4
  20: 1.2e4
  24: 3600
  32: 2100
batches: 100
origins: 16
seed: 30017
output: runs/published/pieces/d6
