"""A second job, or a reader, beside a running job."""

import errno
import fcntl
import json
import os
import signal
import socket
import threading
import time
from dataclasses import asdict
from pathlib import Path
from unittest.mock import Mock

import h5py
import pytest
from launching import Job, assert_same_bits, run, saved_samples, wait_until

import mpirun_mst
from mpirun_mst.errors import Failure, InputError
from mpirun_mst.storage import lock
from mpirun_mst.storage.collective import choose_writer
from mpirun_mst.storage.lock import FolderLock, Heartbeat, read_heartbeat
from mpirun_mst.storage.sizes import read_size


@pytest.mark.slow
def test_readers_and_a_second_job_do_not_disturb_a_running_job(tmp_path, folder, command):
    options = ("--set", "samples=1e9", "--set", "checkpoint=0.05")
    with Job(folder, *options, ranks=2, fault="slow") as job:
        job.wait_for("saved: L=5 [1-9].*L=16 [1-9]")
        with Job(folder) as second:
            seen = set()
            while second.process.poll() is None or len(seen) < 3:
                assert "running on" in command("status", folder)
                command("analyze", folder, "--no-report", "--set", "analysis.bootstrap=10")
                seen.add(mpirun_mst.load(folder).sizes[16].histograms.samples)
                assert job.process.poll() is None, job.log
            second.ends_with(2, "in use by another job")
        job.process.send_signal(signal.SIGUSR1)
        job.ends_with(75)
    assert "not running" in command("status", folder)
    run(tmp_path / "alone", "--set", f"samples={saved_samples(folder)}")
    assert_same_bits(folder, tmp_path / "alone")


@pytest.fixture
def quick_heart(monkeypatch):
    monkeypatch.setattr(lock, "BEAT_SECONDS", 0.02)
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 0.5)
    monkeypatch.setattr(lock, "_DYING_SECONDS", 0.1)


def leave_heartbeat(folder, host):
    folder.mkdir(exist_ok=True)
    (folder / lock.LOCK_NAME).write_text(json.dumps(asdict(Heartbeat(host, 1, time.time()))))


def no_locks(*_):
    raise OSError(errno.ENOSYS, "Function not implemented")


@pytest.mark.parametrize("host", [socket.gethostname(), "another-node"])
@pytest.mark.parametrize("flock", [fcntl.flock, no_locks])
def test_what_a_killed_job_leaves_never_blocks(host, flock, folder, quick_heart, monkeypatch):
    monkeypatch.setattr(fcntl, "flock", flock)
    leave_heartbeat(folder, host)
    with FolderLock(folder) as held:
        held.confirm()
    assert not list(folder.iterdir())


def test_a_lock_that_a_crashed_node_still_holds_is_taken_over(folder, quick_heart):
    leave_heartbeat(folder, "another-node")
    with (folder / lock.LOCK_NAME).open() as crashed:
        fcntl.flock(crashed, fcntl.LOCK_EX)
        with FolderLock(folder) as held:
            held.confirm()


@pytest.mark.parametrize("flock", [fcntl.flock, no_locks, lambda *_: None])
def test_a_live_job_on_another_node_is_respected(flock, folder, quick_heart, monkeypatch):
    """With working locks, with none, and with locks that are local to each node."""
    monkeypatch.setattr(fcntl, "flock", flock)
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 60)
    monkeypatch.setattr(lock, "asdict", lambda beat: asdict(beat) | {"host": "another-node"})
    with FolderLock(folder) as first:
        with pytest.raises(InputError, match=r"in use .* on another-node"), FolderLock(folder):
            pass
        first.confirm()


@pytest.mark.parametrize("skew", [-86400, 86400])
def test_a_live_job_is_seen_whatever_its_clock_says(
    skew, finished, quick_heart, command, monkeypatch
):
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 60)
    monkeypatch.setattr(
        lock, "asdict", lambda beat: asdict(beat) | {"host": "far", "time": beat.time + skew}
    )
    with FolderLock(finished) as first:
        with pytest.raises(InputError, match=r"in use .* on far"), FolderLock(finished):
            pass
        assert "running on far" in command("status", finished)
        first.confirm()


def test_a_killed_job_whose_clock_was_ahead_is_not_shown_as_running(finished, command):
    (finished / lock.LOCK_NAME).write_text(json.dumps(asdict(Heartbeat("far", 1, 2.0**40))))
    assert command("status", finished).endswith("complete\n")


def test_a_job_that_has_yet_to_beat_is_respected(folder, quick_heart, monkeypatch):
    """Two jobs start together on nodes whose locks are local."""
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 60)
    folder.mkdir()
    (folder / lock.LOCK_NAME).touch()
    threading.Timer(0.3, leave_heartbeat, (folder, "another-node")).start()
    with pytest.raises(InputError, match="in use"), FolderLock(folder):
        pass


def test_a_job_killed_before_its_first_beat_does_not_block(folder, quick_heart):
    folder.mkdir()
    (folder / lock.LOCK_NAME).touch()
    with FolderLock(folder):
        assert read_heartbeat(folder).host == socket.gethostname()


def test_a_file_that_goes_stale_under_its_reader_is_read_again(reference, monkeypatch):
    path = reference / "L5.h5"
    reads = Mock(side_effect=[OSError(errno.ESTALE, "Stale file handle"), path.read_bytes()])
    monkeypatch.setattr(Path, "read_bytes", reads)
    assert read_size(path).histograms.samples == 20003


def test_a_job_that_lost_its_folder_writes_no_more(folder):
    with FolderLock(folder) as held:
        (folder / lock.LOCK_NAME).unlink()
        leave_heartbeat(folder, "another-node")
        with pytest.raises(Failure, match="taken over"):
            held.confirm()
    assert read_heartbeat(folder).host == "another-node"


def test_status_shows_samples_not_yet_saved(finished, quick_heart, command, monkeypatch):
    monkeypatch.setattr(lock, "SILENCE_SECONDS", 60)
    request = json.loads((finished / "run.json").read_text())
    (finished / "run.json").write_text(json.dumps(request | {"targets": {"16": 11000}}))
    with FolderLock(finished) as held:
        held.progress = {"16": (5000, 100.0)}
        wait_until(lambda: read_heartbeat(finished).progress)
        rows = command("status", finished).splitlines()
    assert rows[2].split() == ["16", "5000", "4001", "11000", "100.0", "0:01:00"]


def test_without_locks_mpi_io_is_not_used(tmp_path, monkeypatch):
    monkeypatch.setattr(h5py, "get_config", lambda: Mock(mpi=True))
    monkeypatch.delenv("MPIRUN_MST_WRITER", raising=False)
    assert choose_writer(tmp_path) == "mpio"
    monkeypatch.setattr(os, "lockf", no_locks)
    assert choose_writer(tmp_path) == "serial"
    assert not list(tmp_path.iterdir())
