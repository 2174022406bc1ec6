"""Compiled kernels are made once, are never stale, and are never needed.

The cache treats all kernels alike, so those tests that must compile use tiny_model.py.
"""

import os
import re
import shutil
import subprocess
import sys

import pytest
from launching import ROOT, UNPRIVILEGED, datasets, install, run
from numba.core.caching import FunctionCache

from mpirun_mst.trees.plumbing import cache, jit


def run_tiny(folder, fault="reports_on_itself", **settings):
    fault += "+knows_a_tiny_model"
    return run(folder, "--set", "model=tiny", fault=fault, under=UNPRIVILEGED, **settings)


def scale_in_kernel(folder):
    return datasets(folder)["L16/tallies/scale"].sum() / 4001


def set_modes(folder, mode):
    subprocess.run(["chmod", "-R", mode, folder], check=True)


def compiled(job):
    return [report["compiled"] for report in job.reports()]


@pytest.fixture(scope="module")
def first_start(tmp_path_factory):
    """Three ranks on a read-only install, with an empty cache."""
    place = tmp_path_factory.mktemp("install")
    environment = install(place)
    set_modes(place / "site", "a-w")
    yield place, environment, run_tiny(place / "run", ranks=3, env=environment)
    set_modes(place / "site", "u+w")


@pytest.fixture
def warm(first_start, tmp_path):
    """The same install, with a copy of its cache."""
    place, environment, _ = first_start
    (private,) = (place / "tmp").glob("mpirun-mst-*")
    return environment | {"MPIRUN_MST_CACHE": str(shutil.copytree(private, tmp_path / "cache"))}


@pytest.mark.slow
def test_a_read_only_install_with_no_home_compiles_on_rank_0_alone(first_start):
    place, _, job = first_start
    assert compiled(job) == [True, False, False]
    assert scale_in_kernel(place / "run") == 2**32


@pytest.mark.slow
def test_a_second_start_compiles_nothing(warm, folder):
    assert compiled(run_tiny(folder, env=warm)) == [False]


def test_nor_does_a_second_start_of_the_real_kernel(folder, reference):
    assert compiled(run(folder, "--set", "samples=10", fault="reports_on_itself")) == [False]


@pytest.mark.slow
def test_a_truncated_cache_is_made_again(warm, folder, tmp_path):
    for path in (tmp_path / "cache").rglob("*.nb?"):
        os.truncate(path, path.stat().st_size // 2)
    assert compiled(run_tiny(folder, ranks=2, env=warm)) == [True, False]
    assert scale_in_kernel(folder) == 2**32


@pytest.mark.slow
def test_a_change_in_another_file_reaches_the_kernel(first_start, warm, folder):
    """numba freezes this constant into the kernel, and would not notice that it has changed."""
    path = first_start[0] / "site/mpirun_mst/declarations/observables.py"
    source = path.read_text()
    path.chmod(0o644)
    try:
        path.write_text(source.replace("Kind(scale=2**32)", "Kind(scale=2**31)"))
        run_tiny(folder, env=warm)
    finally:
        path.write_text(source)
    assert scale_in_kernel(folder) == 2**31


def test_each_cpu_and_each_kernel_source_has_a_cache_of_its_own(tmp_path):
    environment = os.environ | install(tmp_path)

    def cache_folder(**variables):
        code = "from mpirun_mst.trees.plumbing.cache import cache_folder; print(cache_folder())"
        words = [sys.executable, "-c", code]
        return subprocess.check_output(words, env=environment | variables, cwd=tmp_path)

    folders = {cache_folder(), cache_folder(NUMBA_CPU_NAME="generic")}
    with (tmp_path / "site/mpirun_mst/trees/weights.py").open("a") as source:
        source.write("# changed\n")
    assert len(folders | {cache_folder()}) == 3


@pytest.mark.slow
def test_with_no_safe_place_for_a_cache_the_run_does_without(tmp_path, folder):
    environment = install(tmp_path) | {"HOME": os.devnull}
    open_to_all = tmp_path / f"tmp/mpirun-mst-{os.getuid()}"
    open_to_all.mkdir()
    open_to_all.chmod(0o777)
    run_tiny(folder, env=environment)
    assert scale_in_kernel(folder) == 2**32
    assert not list(tmp_path.rglob("*.nb?"))


@pytest.mark.slow
def test_without_numbas_cache_class_the_run_says_so_once_and_does_without(folder):
    job = run_tiny(folder, ranks=2, fault="numba_drops_its_cache_class")
    assert job.log.count("running without a kernel cache") == 1
    assert scale_in_kernel(folder) == 2**32


@pytest.mark.parametrize("method", ["__init__", "load_overload", "save_overload", None])
def test_any_change_to_numbas_cache_costs_only_a_warning(method, monkeypatch, caplog, tmp_path):
    monkeypatch.setattr(cache, "_warned", [])
    monkeypatch.setattr(cache, "cache_folder", lambda: tmp_path)
    if method:
        monkeypatch.setattr(FunctionCache, method, lambda: None)
    assert jit.kernel(lambda x: x + 1)(1) == 2
    assert caplog.text.count("running without a kernel cache") == bool(method)


def test_every_library_that_is_imported_is_declared():
    sources = "".join(path.read_text("utf-8") for path in (ROOT / "mpirun_mst").rglob("*.py"))
    imported = set(re.findall(r"^ *(?:from (\w+)[\w.]* import|import (\w+))", sources, re.M))
    libraries = {"".join(name) for name in imported} - sys.stdlib_module_names - {"mpirun_mst"}
    libraries.discard("pydantic_core")  # It is a part of pydantic, which pins its version.
    required = (ROOT / "pyproject.toml").read_text().partition("[project.optional")[0]
    declared = re.findall(r'^    "([\w-]+)>=', required, re.M)
    assert libraries == {name.replace("pyyaml", "yaml").replace("-", "_") for name in declared}
