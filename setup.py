"""Puts jobs/ and the published means into the wheel. pyproject.toml cannot both find and map."""

from setuptools import find_packages, setup

setup(
    packages=[*find_packages(include=["mpirun_mst*"]), "mpirun_mst.jobs"],
    package_dir={"mpirun_mst": "mpirun_mst", "mpirun_mst.jobs": "jobs"},
    package_data={"mpirun_mst.jobs": ["*.sh"], "mpirun_mst.answer": ["means/*.json"]},
)
