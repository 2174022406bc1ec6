"""Compressed tables are read whole, or not at all."""

import bz2
import gzip
import lzma
import os
import sys
import tarfile
import tracemalloc
from pathlib import Path

import pytest
from table_cases import csv_of, read, rows_in, sound_rows

from mpirun_mst import InputError, analyze
from mpirun_mst.user_io.text import read_text

ROWS = sound_rows(batches=200)
TEXT = csv_of(ROWS).encode()
each_kind = pytest.mark.parametrize("module", [gzip, lzma, bz2])


@each_kind
def test_a_compressed_table_is_known_by_its_content(module, tmp_path):
    assert rows_in(read(tmp_path, module.compress(TEXT.decode().encode("utf-16")))) == ROWS


@each_kind
def test_compressed_files_may_be_joined(module, tmp_path):
    parts = map(module.compress, (TEXT[:999], b"", TEXT[999:]))
    assert rows_in(read(tmp_path, b"".join(parts))) == ROWS


def test_a_plain_table_may_have_the_name_of_a_compressed_one(tmp_path):
    (path := tmp_path / "t.csv.gz").write_bytes(TEXT)
    assert read_text(path, most_mebibytes=1) == TEXT.decode()


@each_kind
def test_a_compressed_table_may_come_through_a_pipe(module):
    source, sink = os.pipe()
    os.write(sink, module.compress(TEXT[:999]))
    os.close(sink)
    assert read_text(Path(f"/dev/fd/{source}"), most_mebibytes=1) == TEXT[:999].decode()
    os.close(source)


def test_a_python_without_lzma_reads_plain_files(tmp_path, monkeypatch):
    monkeypatch.delitem(sys.modules, "xopen", raising=False)
    monkeypatch.setitem(sys.modules, "lzma", None)
    assert rows_in(read(tmp_path, TEXT)) == ROWS
    with pytest.raises(InputError, match="unpack"):
        read(tmp_path, lzma.compress(TEXT))


@each_kind
@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda packed: packed[:-5], "is cut short"),
        (lambda packed: packed + b"32,0,99,9.5\n" * 9, "is damaged"),
        (lambda packed: packed + packed[:9] + bytes(50) + packed[59:], "is damaged"),
        (lambda packed: packed[:500] + bytes(50) + packed[550:], "is damaged"),
    ],
)
def test_no_part_is_passed_over(module, harm, message, tmp_path):
    with pytest.raises(InputError, match=message):
        read(tmp_path, harm(module.compress(TEXT)))


@each_kind
def test_the_limit_is_on_what_is_unpacked(module, tmp_path):
    (path := tmp_path / "packed").write_bytes(module.compress(b"#" * 2**25))
    assert len(read_text(path, most_mebibytes=32)) == 2**25
    with pytest.raises(InputError, match="larger than the limit of 31 MiB"):
        read_text(path, most_mebibytes=31)


@each_kind
def test_refusing_what_unpacks_too_large_takes_little_memory(module, tmp_path):
    (path := tmp_path / "packed").write_bytes(module.compress(b"#" * 2**22) * 100)
    tracemalloc.start()
    with pytest.raises(InputError, match="unpacks larger than the limit of 256 MiB"):
        read_text(path, most_mebibytes=256)
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < 2**26


def test_an_archive_is_refused(tmp_path):
    (tmp_path / "t.csv").write_bytes(TEXT)
    with tarfile.open(tmp_path / "t.tgz", "w:gz") as archive:
        archive.add(tmp_path / "t.csv", "t.csv")
    with pytest.raises(InputError, match="unpack an archive"):
        analyze(tmp_path / "t.tgz")


def test_the_results_go_beside_the_table_under_its_plain_name(tmp_path):
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(csv_of(sound_rows()).encode()))
    analyze(tmp_path / "t.csv.gz", report=False)
    assert (tmp_path / "t-analysis/results.json").exists()
