# Purpose: d = 5 with the production parameters of Sweeney and Middleton (arXiv:1307.0043).
#          Their sizes are 6, 12, 24 and 48; the others serve our own fits, at little cost.
# Cost:    about 100 core-hours on an AMD EPYC (Zen 3); `mpirun-mst plan configs/d5.yaml` times yours.
# Command: mpirun -n 256 python -m mpirun_mst configs/d5.yaml
dimension: 5
sizes: [3, 4, 5, 6, 8, 10, 12, 16, 24, 48]
samples: 4e6
batches: 400
origins: 1
seed: 1
output: runs/d5
checkpoint: 5m
analysis:
  pairs_s_min: 100
