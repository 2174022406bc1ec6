# Purpose: The triangular lattice, for docs/results. The counts are those of `init`.
# Cost:    about ten core-minutes.
# Command: mpirun -n 2 python -m mpirun_mst configs/published/lattices/triangular.yaml
dimension: 2
lattice: triangular
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 20, 24, 32, 48, 64, 96, 128, 192, 256, 384, 512, 768, 1024]
samples:
  3: 4.3e5
  4: 5.4e5
  5: 4.7e5
  6: 4.2e5
  8: 3.3e5
  10: 2.8e5
  12: 2.4e5
  16: 1.8e5
  20: 1.5e5
  24: 1.3e5
  32: 9.5e4
  48: 6.3e4
  64: 4.6e4
  96: 2.9e4
  128: 2.2e4
  192: 1.4e4
  256: 1e4
  384: 6300
  512: 4700
  768: 2500
  1024: 2100
batches: 100
seed: 2204
output: runs/published/lattices/triangular
