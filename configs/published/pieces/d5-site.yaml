# Purpose: A piece of the published answer in d = 5. A size's time goes as L^0.75.
# Cost:    about 0.12 core-hours.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/pieces/d5-site.yaml
dimension: 5
disorder: site
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48]
samples:
  3: 2.2e6
  4: 1.3e6
  5: 7.9e5
  6: 5.5e5
  8: 3e5
  10: 1.8e5
  12: 1.1e5
  16: 5.4e4
  20: 3e4
  24: 1.8e4
  32: 7900
  48: 2100
batches: 100
origins: 1
seed: 30016
output: runs/published/pieces/d5-site
