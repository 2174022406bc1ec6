"""`python tests/compile_kernels.py MODEL...` fills the cache with these models' kernels."""

import sys
import tempfile

import mpirun_mst
from mpirun_mst.declarations.medium import Medium
from mpirun_mst.sampling.user_code.witnesses import load_cluster_kernels

for model in sys.argv[1:]:
    with tempfile.TemporaryDirectory() as folder:
        config = {"model": model, "dimension": 2, "sizes": [4], "samples": 1}
        mpirun_mst.run(config, output=folder, analysis=False)
    if model == "mtisc":
        mpirun_mst.grow(2, 4)
        load_cluster_kernels(Medium(2))
