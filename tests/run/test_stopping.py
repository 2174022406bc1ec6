"""A job that is told to stop, or cannot write, ends on all ranks with what it has saved intact."""

import os
import re
import signal
import time

import pytest
from launching import (
    ENDLESS,
    UNPRIVILEGED,
    WRITER,
    Job,
    assert_same_bits,
    contents,
    run,
    saved_samples,
)


def test_sigusr1_to_the_launcher_saves_a_prefix(tmp_path, folder):
    with Job(folder, *ENDLESS, ranks=3, fault="says_when_sampling") as job:
        job.wait_for("rank 2 samples")
        job.process.send_signal(signal.SIGUSR1)
        job.ends_with(75, "stopped by SIGUSR1, with everything saved")
    saved = saved_samples(folder)
    run(tmp_path / "unbroken", "--set", f"sizes={list(saved)}", "--set", f"samples={saved}")
    assert_same_bits(folder, tmp_path / "unbroken")


@pytest.mark.parametrize(
    ("name", "ranks"),
    [
        ("SIGTERM", 2),
        ("SIGINT", None),
        ("SIGUSR2", 2),
        ("SIGXCPU", None),
        ("SIGURG", None),
        ("SIGHUP", 2),
    ],
)
@pytest.mark.slow
def test_a_signal_to_one_rank_stops_all(name, ranks, folder):
    hearing = ["env", "--default-signal=HUP"]  # The tests themselves may run under nohup.
    with Job(folder, *ENDLESS, ranks=ranks, fault="says_when_sampling", under=hearing) as job:
        pattern = rf"rank {(ranks or 1) - 1} samples as process (\d+)"
        job.wait_for(pattern)
        os.kill(int(re.search(pattern, job.log)[1]), signal.Signals[name])
        job.ends_with(75, f"stopped by {name}")
    assert saved_samples(folder)


def test_under_nohup_a_hangup_stops_nothing(folder):
    with Job(folder, *ENDLESS, fault="says_when_sampling", under=["nohup"]) as job:
        job.wait_for("rank 0 samples")
        for number in (signal.SIGHUP, signal.SIGUSR2):
            job.process.send_signal(number)
        job.ends_with(75, "stopped by SIGUSR2")


@pytest.mark.skipif(WRITER == "mpio", reason="Open MPI kills its ranks a second after these")
@pytest.mark.parametrize("name", ["SIGTERM", "SIGINT"])
@pytest.mark.slow
def test_mpich_passes_a_request_to_end_on_to_the_ranks(name, folder):
    with Job(folder, *ENDLESS, ranks=2, fault="says_when_sampling") as job:
        job.wait_for("rank 1 samples")
        job.process.send_signal(signal.Signals[name])
        job.ends_with(75, f"stopped by {name}")
    assert saved_samples(folder)


def test_the_time_limit_stops_all_sizes_in_step(folder):
    options = ("--time-limit", "0.1", "--set", "checkpoint=10h")
    job = Job(folder, *options, ranks=2, fault="slow", fresh=False)
    job.ends_with(75, "stopped by the time limit")
    saved = saved_samples(folder)
    assert saved[5] / 20003 == pytest.approx(saved[16] / 4001, abs=0.05)


@pytest.mark.parametrize("cause", ["SIGUSR1", "the stop command"])
@pytest.mark.parametrize(
    ("fault", "begun"), [("analysis_waits", "analysing"), ("compilation_waits", "rank 0 compiles")]
)
@pytest.mark.slow
def test_other_ranks_sleep_while_rank_0_works_alone_until_it_is_stopped(
    fault, begun, cause, finished, command
):
    options = ("--set", "samples=30000") if fault == "compilation_waits" else ()
    with Job(finished, *options, ranks=2, fault=fault, analysis=True) as job:
        job.wait_for(begun)
        family = job.family()
        before = sum(sum(process.cpu_times()[:2]) for process in family)
        time.sleep(1)
        assert sum(sum(process.cpu_times()[:2]) for process in family) - before < 0.2
        if cause == "SIGUSR1":
            job.process.send_signal(signal.SIGUSR1)
        else:
            command("stop", finished)
        job.ends_with(75, f"stopped by {cause}")


def test_a_full_disk_keeps_the_last_checkpoint(finished, reference):
    more = ("--set", "samples={5: 20003, 16: 9000}")
    job = Job(finished, *more, ranks=2, fault="disk_fills", fresh=False)
    job.ends_with(1, "cannot write", "L16.h5: File too large", "saved before is kept")
    assert "Traceback" not in job.log
    assert_same_bits(finished, reference)
    assert contents(finished).keys() == contents(reference).keys()


def test_an_unwritable_folder_is_found_before_any_sampling(folder):
    folder.mkdir(mode=0o555)
    job = Job(folder, ranks=2, fault="says_when_sampling", under=UNPRIVILEGED)
    job.ends_with(2, f"cannot write to the folder {folder}: Permission denied")
    assert "samples as" not in job.log


def test_a_file_in_the_folders_place_is_left_alone(folder):
    folder.write_text("notes")
    Job(folder).ends_with(2, f"cannot write to the folder {folder}: it is a file")
    assert folder.read_text() == "notes"
