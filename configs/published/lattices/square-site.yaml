# Purpose: Square site disorder, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/lattices/square-site.yaml
dimension: 2
disorder: site
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024, 1536]
samples:
  3: 5.4e5
  4: 4.2e5
  5: 4.4e5
  6: 4.1e5
  8: 3.5e5
  10: 2.9e5
  12: 2.6e5
  16: 2.1e5
  20: 1.6e5
  24: 1.4e5
  32: 1.1e5
  48: 8e4
  64: 6e4
  96: 4e4
  128: 2.8e4
  192: 2e4
  256: 1.4e4
  384: 9100
  512: 6100
  768: 3900
  1024: 2800
  1536: 1300
batches: 100
seed: 2205
output: runs/published/lattices/square-site
