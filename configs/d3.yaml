# Purpose: d = 3 with the production parameters of Sweeney and Middleton (arXiv:1307.0043).
#          Their sizes are 16, 32, ... 256; the others serve our own fits, at little cost.
# Cost:    about 125 core-hours on an AMD EPYC (Zen 3); `mpirun-mst plan configs/d3.yaml` times yours.
# Command: mpirun -n 256 python -m mpirun_mst configs/d3.yaml
dimension: 3
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 32, 64, 128, 256]
samples: 4e6
batches: 400
origins: 1
seed: 1
output: runs/d3
checkpoint: 5m
analysis:
  pairs_s_min: 375
