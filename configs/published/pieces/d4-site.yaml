# Purpose: A piece of the published answer in d = 4. A size's time goes as L^0.75.
# Cost:    about 0.12 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/pieces/d4-site.yaml
dimension: 4
disorder: site
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96]
samples:
  3: 1.7e6
  4: 1.3e6
  5: 9.5e5
  6: 7.2e5
  8: 4.6e5
  10: 3.2e5
  12: 2.2e5
  16: 1.3e5
  20: 8.2e4
  24: 5.4e4
  32: 3e4
  48: 1.1e4
  64: 5000
  96: 1600
batches: 100
origins: 1
seed: 30015
output: runs/published/pieces/d4-site
