"""`stop` reaches the job through its folder, and no later job."""

import json
import os
import time
from contextlib import ExitStack
from dataclasses import asdict
from pathlib import Path
from queue import SimpleQueue

import pytest
from launching import ENDLESS, PATIENCE, Job, assert_same_bits, contents, run, saved_samples

from mpirun_mst.storage import lock
from mpirun_mst.storage.stop_request import STOP_NAME, listening


def test_stop_saves_a_prefix_and_the_next_job_carries_on(tmp_path, folder, command):
    with Job(folder, *ENDLESS, ranks=2, fault="says_when_sampling", fresh=False) as job:
        job.wait_for("rank 1 samples")
        assert command("stop", folder).endswith("It has ended.\n")
        saved = saved_samples(folder)
        job.ends_with(75, "stopped by the stop command, with everything saved")
    more = f"samples={ {size: saved.get(size, 0) + 3000 for size in (5, 16)} }"
    run(folder, "--set", more, fault="slow")
    run(tmp_path / "unbroken", "--set", more)
    assert_same_bits(folder, tmp_path / "unbroken")
    assert not (folder / STOP_NAME).exists()


@pytest.mark.slow
def test_a_request_to_a_killed_job_does_not_stop_the_next(folder, reference, command, monkeypatch):
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 0.2)
    with Job(folder, *ENDLESS, fault="says_when_sampling") as job:
        job.wait_for("rank 0 samples")
    assert "No job is running" in command("stop", folder)
    assert (folder / STOP_NAME).read_text()
    run(folder, ranks=2, fault="slow")
    assert_same_bits(folder, reference)


def test_with_no_job_nothing_is_written(finished, tmp_path, command):
    before = contents(finished)
    assert "No job is running" in command("stop", finished)
    assert contents(finished) == before
    assert "no such folder" in command("stop", tmp_path / "absent", status=2)
    assert "name the run's folder" in command("stop", finished / "run.json", status=2)


def test_a_job_whose_request_file_was_deleted_still_stops(finished, command):
    with ExitStack() as job:
        job.enter_context(lock.FolderLock(finished))
        with listening(finished, lambda _: job.close()):
            (finished / STOP_NAME).unlink()
            assert command("stop", finished).endswith("It has ended.\n")


def test_stop_leaves_a_job_that_takes_the_folder_over_alone(finished, command, monkeypatch):
    first, second = (lock.Heartbeat(host, 1, time.time()) for host in ("first", "second"))
    (finished / lock.LOCK_NAME).write_text(json.dumps(asdict(first)))

    def taken_over(*_):
        (finished / lock.LOCK_NAME).write_text(json.dumps(asdict(second)))
        (finished / STOP_NAME).write_text("")
        return second

    monkeypatch.setattr(lock, "next_heartbeat", taken_over)
    command("stop", finished)
    assert not (finished / STOP_NAME).read_text()


def test_stop_looks_afresh_where_nfs_remembers_that_there_was_no_lock(
    finished, command, monkeypatch
):
    hidden, read_bytes, scandir = {lock.LOCK_NAME}, Path.read_bytes, os.scandir

    def read_unless_hidden(path):
        return read_bytes(path.with_name("absent") if path.name in hidden else path)

    with ExitStack() as job:
        job.enter_context(lock.FolderLock(finished))
        monkeypatch.setattr(Path, "read_bytes", read_unless_hidden)
        monkeypatch.setattr(os, "scandir", lambda folder: hidden.clear() or scandir(folder))
        with listening(finished, lambda _: job.close()):
            assert command("stop", finished).endswith("It has ended.\n")


def test_a_job_whose_lock_stays_hidden_is_asked_all_the_same(finished, command):
    causes = SimpleQueue()
    with listening(finished, causes.put):
        assert "Asked the job" in command("stop", finished)
        assert causes.get(timeout=PATIENCE) == "the stop command"


@pytest.mark.parametrize(
    ("given", "heard"),
    [("Ann, by phone", "Ann, by phone"), ("", "the stop command"), ("\udcff\nmore", "?")],
)
def test_the_job_hears_the_cause(given, heard, finished, command):
    causes = SimpleQueue()
    with listening(finished, causes.put):
        command("stop", finished, "--cause", given)
        assert causes.get(timeout=PATIENCE) == heard
