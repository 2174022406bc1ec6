# Purpose: d = 2 with the production parameters of Sweeney and Middleton (arXiv:1307.0043).
# Cost:    about 60 core-hours; `python -m mpirun_mst plan configs/d2.yaml` times your machine.
# Command: mpirun -n 256 python -m mpirun_mst configs/d2.yaml
dimension: 2
sizes: [32, 64, 128, 256, 512, 1024, 2048]
samples: 4e6
batches: 400
origins: 1
seed: 1
output: runs/d2
checkpoint: 5m
analysis:
  s_min: 425
