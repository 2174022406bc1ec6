# Purpose: d = 2 with the production parameters of Sweeney and Middleton (arXiv:1307.0043).
#          Their sizes are 32, 64, ... 2048; the others serve our own fits, at little cost.
# Cost:    about 270 core-hours on an AMD EPYC (Zen 3); `mpirun-mst plan configs/d2.yaml` times yours.
# Command: mpirun -n 256 python -m mpirun_mst configs/d2.yaml
dimension: 2
sizes: [3, 4, 5, 6, 8, 12, 16, 24, 32, 64, 128, 256, 512, 1024, 2048]
samples: 4e6
batches: 400
origins: 1
seed: 1
output: runs/d2
checkpoint: 5m
analysis:
  pairs_s_min: 425
