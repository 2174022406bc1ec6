"""Compressed tables are read whole, or not at all."""

import bz2
import gzip
import lzma
import tarfile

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
    parts = [module.compress(TEXT[:999]), bytes(4), module.compress(b""), gzip.compress(TEXT[999:])]
    assert rows_in(read(tmp_path, b"".join(parts))) == ROWS


@each_kind
@pytest.mark.parametrize(
    ("harm", "message"),
    [
        (lambda packed: packed[:-5], "is cut short"),
        (lambda packed: packed + b"32,0,99,9.5\n", "something else follows"),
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


def test_an_archive_is_named_as_one(tmp_path):
    (tmp_path / "t.csv").write_bytes(TEXT)
    with tarfile.open(tmp_path / "t.tgz", "w:gz") as archive:
        archive.add(tmp_path / "t.csv", "t.csv")
    with pytest.raises(InputError, match="it is a tar archive"):
        analyze(tmp_path / "t.tgz")


def test_the_results_go_beside_the_table_under_its_plain_name(tmp_path):
    (tmp_path / "t.csv.gz").write_bytes(gzip.compress(csv_of(sound_rows()).encode()))
    analyze(tmp_path / "t.csv.gz", report=False)
    assert (tmp_path / "t-analysis/results.json").exists()
