# The run in format5/.
dimension: 2
sizes: [6]
samples: 100
batches: 3
origins: 2
seed: 11
observables:
  far apart: format5.py:far_apart
