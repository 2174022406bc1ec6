"""The memory check finds a job's limit, wherever the scheduler has put it."""

import io
import re
from pathlib import Path

import numpy as np
import pytest
from launching import ROOT, SMALL, run

import mpirun_mst
from mpirun_mst.config import load_config
from mpirun_mst.errors import InputError
from mpirun_mst.sampling import capacity
from mpirun_mst.sampling.capacity import check_limits

OWN, MOUNTS = "/proc/self/cgroup", "/proc/self/mountinfo"
NO_LIMIT = "9223372036854771712\n"
SYSTEMS = {
    "SLURM, v2": {
        OWN: "0::/system.slice/slurmstepd.scope/job_7/step_0/user/task_0\n",
        "/sys/fs/cgroup/system.slice/slurmstepd.scope/job_7/step_0/user/task_0/memory.max": "max\n",
        "/sys/fs/cgroup/system.slice/slurmstepd.scope/job_7/step_0/memory.max": "900000000\n",
        "/sys/fs/cgroup/system.slice/slurmstepd.scope/job_7/memory.max": "500000000\n",
        "/sys/fs/cgroup/system.slice/slurmstepd.scope/job_8/memory.max": "1000\n",
    },
    "SLURM, v1": {
        OWN: "5:cpuset:/other\n4:memory:/slurm/uid_9/job_7/step_0\n0::/\n",
        "/sys/fs/cgroup/memory/slurm/uid_9/job_7/step_0/memory.limit_in_bytes": NO_LIMIT,
        "/sys/fs/cgroup/memory/slurm/uid_9/job_7/memory.limit_in_bytes": "500000000\n",
        "/sys/fs/cgroup/memory/other/memory.limit_in_bytes": "1000\n",
        "/sys/fs/cgroup/memory/memory.limit_in_bytes": NO_LIMIT,
    },
    "PBS, v1 mounted elsewhere": {
        OWN: "3:cpuset,memory:/pbs_jobs.service/jobid/7.head:1\n",
        MOUNTS: "36 32 0:33 / /cgroup/both rw shared:9 - cgroup none rw,cpuset,memory\n",
        "/cgroup/both/pbs_jobs.service/jobid/7.head:1/memory.limit_in_bytes": "500000000\n",
    },
    "a container that sees part of the tree": {
        OWN: "0::/pods/abc/job\n",
        MOUNTS: "42 32 0:39 /pods/abc /sys/fs/cgroup rw - cgroup2 cgroup2 rw\n",
        "/sys/fs/cgroup/job/memory.max": "500000000\n",
    },
    "no /proc": {"/sys/fs/cgroup/memory.max": "500000000\n"},
}


@pytest.mark.parametrize("files", SYSTEMS.values(), ids=SYSTEMS)
def test_the_tightest_limit_above_the_process_counts(files, tmp_path, monkeypatch):
    (tmp_path / "small.yaml").write_text(SMALL)
    config = load_config(tmp_path / "small.yaml")

    def open_in_system(path, *_, **__):
        if str(path) not in files:
            raise FileNotFoundError(path)
        return io.StringIO(files[str(path)])

    with monkeypatch.context() as patch:
        patch.setattr(Path, "open", open_in_system)
        check_limits(config, ranks_on_node=1)
        with pytest.raises(InputError, match=r"cgroup allows 500.0 MB .* or for more memory"):
            check_limits(config, ranks_on_node=10**6)


@pytest.mark.parametrize(
    ("megabytes", "ranks", "cure"), [(256, 1, "more memory"), (1000, 16, "at most 5 ranks")]
)
def test_the_processes_own_memory_counts(megabytes, ranks, cure, monkeypatch):
    """Their data would fit. Measured, a rank takes 110 MB, and the first on a node 436."""
    monkeypatch.setattr(capacity, "node_bytes", lambda: megabytes * 10**6)
    config = load_config({"dimension": 2, "sizes": [8], "samples": 100})
    with pytest.raises(InputError, match=f"Ask for {cure}"):
        check_limits(config, ranks)


@pytest.mark.parametrize("name", ["d2", "d3", "d4", "d5"])
def test_the_shipped_scripts_ask_for_what_the_shipped_configs_need(name):
    config = load_config(ROOT / f"configs/{name}.yaml")
    (per_rank,) = re.findall(r"--mem-per-cpu=(\d+)M", (ROOT / "jobs/slurm.sh").read_text())
    (per_node,) = re.findall(r"mpiprocs=32:mem=(\d+)gb", (ROOT / "jobs/pbs.sh").read_text())
    assert capacity.bytes_for(config, 1) < int(per_rank) * 2**20
    assert capacity.bytes_for(config, 32) < int(per_node) * 2**30


@pytest.mark.slow
@pytest.mark.parametrize(("sizes", "numbers"), [([6], 3000), ([4, 5, 6, 7, 8], 1000)])
@pytest.mark.usefixtures("usual_allocator")
def test_the_peaks_of_four_ranks_with_wide_sums_are_within_the_plan(sizes, numbers, folder):
    """A new run, and one that resumes and analyses. A run with one number is the base line."""

    def peaks(folder, length, *options, analysis=False):
        source = f"import numpy\nf = lambda c: numpy.arange(1, {length + 1}) / len(c.parents)\n"
        folder.with_suffix(".py").write_text(source)
        settings = f"dimension: 2\nsizes: {sizes}\nsamples: 1600\nbatches: 400\n"
        folder.with_suffix(".yaml").write_text(settings + f"observables: {{x: {folder}.py:f}}")
        job = run(folder, *options, ranks=4, fault="reports_on_itself", analysis=analysis)
        return np.array([report["peak_bytes"] for report in job.reports()])

    run(folder.with_name("compiles"), "--set", "samples=1")
    base = peaks(folder.with_name("narrow"), 1)
    new = peaks(folder, numbers)
    resumed = peaks(folder, numbers, "--scale", "2", "--no-report", analysis=True)
    stored = mpirun_mst.load(folder).sizes
    users = {size: list(each.histograms.tallies.users.values()) for size, each in stored.items()}
    config, one_size = load_config(folder.with_suffix(".yaml")), 96 * numbers * 400
    planned = capacity.bytes_for(config, 4, users) - capacity.bytes_for(config, 4)
    for found in (new, resumed):
        assert np.all((found - base)[1:] < (len(sizes) + 1) * one_size)
        assert (len(sizes) + 1) * one_size < (found - base).sum() < planned
