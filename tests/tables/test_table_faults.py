"""Each fault of a curve table gives status 2 and a message that names its cause."""

import pytest

from mpirun_mst.cli import main

HEADER = "size,batch,s,r\n"
GOOD = HEADER + "8,0,1,1\n8,0,2,1.5\n"

FAULTS = {
    GOOD + "8,0,3,2,25": "line 4: 5 cells where the header has 4: '8,0,3,2,25'. Decimal commas are",
    GOOD + "8,0,3\n": "line 4: 3 cells where the header has 4",
    "r size batch s\n1 8 0 1\n8 0 2\n": "An empty cell is ambiguous where spaces separate",
    "size;batch;s;r\n8;0;1;1,5\n8;0;2;2.5": "line 3: '2.5' is ambiguous, since line 2 has '1,5'",
    "size;batch;s;r\n8;0;1;999\n8;0;2;1,234": "line 3: '1,234' is ambiguous, since nothing",
    "size;batch;s;r\n8;0;1,024;9": "write 1.024 or 1024",
    GOOD + "8,0,2.0,1.6": "line 4: repeats the size, batch and s = 2 of line 3",
    GOOD + "8,0,3,about 2": "line 4: r must be a number, not 'about 2'",
    GOOD + "8,0,3,-2": "line 4: r must be positive and finite, not -2",
    GOOD + "8,0,3,inf": "line 4: r must be positive and finite, not inf",
    GOOD + "8,0,-3,2": "line 4: s must be positive, not '-3'",
    GOOD + "8,0,nan,2": "line 4: s must be positive, not 'nan'",
    GOOD + "0,0,3,2": "line 4: size must be positive",
    GOOD + ",0,3,2": "line 4: size is empty",
    GOOD + "8,,3,2": "line 4: batch is empty",
    "size,batch,s,r,n\n8,0,1,1,-1": "line 2: n must be finite and not negative",
    "size,batch,s,r,tree\n8,0,1,1,\x1b[0m": "at most 100 printable characters",
    "title\nN,batch,s,r\n8,0,1,1": "line 2: the header has no column 'size'",
    "size,batch,s,r,R\n8,0,1,1,1": "line 1: the column 'r' is repeated",
    "8,0,1,1\n": "is not a curve table",
    "x" * 20_000: "line 1: longer than 10000 characters",
    HEADER: "has a header but no rows",
    HEADER + "8,0,1,\n": "the column r holds no value",
    HEADER + "".join(f"{size},0,1,1\n" for size in range(1, 66)): "65 different sizes",
    HEADER + "".join(f"8,{k},{k},1\n" for k in range(1, 8000)): "batches should share their s",
    "size,batch,s,r^2\n8,0,1,1": "It seems to hold a function",
    "# 1:size 2:batch 3:s 4:r**2\n8 0 1 1": "the header has no column 'r'",
    GOOD
    + "8,0,3": "line 4: 3 cells where the header has 4: '8,0,3'. The last line has no line end",
    GOOD
    + "8,0,2,1.5\n": "line 4: repeats the size, batch and s = 2 of line 3, with the same r: rows",
    GOOD + HEADER + "8,0,2,1.5\n8,0,3,2\n": "its rows are written twice, as after a restart",
    GOOD + '8,"a\nb",3,2\n': "A quote is left open",
    GOOD + GOOD: "line 5 hold the same batch of size 8",
    GOOD + "8,0,3,*******\n": "the number was too wide for its field",
    "size batch s r\n8 0 1 1\n*** 0 1 1\n": "line 3: size must be a number, not '***'",
    GOOD + "8,0,3,1.#INF\n": "r must be a number, not '1.#INF'",
    GOOD + "8,0,3,2-100\n": "r must be a number, not '2-100'",
    GOOD + "eight,0,3,2\n": "line 4: size must be a number",
    "8,1,1,1\n8,1,2,1.4\n" + GOOD: "line 1: 2 rows stand above the first header, on line 3",
    "8,0,1,1\n8,0,2,1.5\n" + HEADER: "line 3: the header stands below its rows",
    GOOD + "# size seed s r\n16,0,1,1\n": "line 4: the header has no column 'batch'",
    GOOD + "N,seed,s,r\n16,0,1,1\n": "line 4: the header has no column 'size' and no 'batch'",
    GOOD + "# r s x batch size\n1,1,0,16\n": "line 5: 4 cells where the header has 5",
    "# size batch s r\n8 0 1 1 0.1\n8 0 2 1.5 0.1\n": "line 2: 5 cells where the header has 4",
    "size batch s r\n8 0 1 1\n8 0 2\n8 0 3 2\n": "line 3: a cell is missing, though this batch",
    "  size batch s r\n0 8 0 1 1\n1 8 0 2 1.5\n.. ... ... ... ...\n": "line 4: rows are left out",
    HEADER + "a,b,c,d\n": "line 2: 'a,b,c,d' is no row of numbers",
    "\n": "is empty",
    "PK\x03\x04\x14\0\0\0\0\0": "Save a workbook as text",
}


def refusal(capsys, *words):
    assert main(["analyze", *map(str, words)]) == 2
    return capsys.readouterr().err


@pytest.mark.parametrize(("text", "message"), FAULTS.items(), ids=FAULTS.values())
def test_fault(tmp_path, capsys, text, message):
    (tmp_path / "t.csv").write_text(text)
    assert message in refusal(capsys, tmp_path / "t.csv")
    assert [path.name for path in tmp_path.iterdir()] == ["t.csv"]


def test_a_table_past_the_limit_is_refused_unread(tmp_path, capsys):
    with (tmp_path / "t.csv").open("wb") as sparse:
        sparse.truncate(2**30 + 1)
    assert "larger than the limit of 1024 MiB" in refusal(capsys, tmp_path / "t.csv")


def test_no_batch_counts_twice(tmp_path, capsys):
    table, copy = tmp_path / "t.csv", tmp_path / "copy.csv"
    table.write_text(GOOD)
    copy.write_text(GOOD.replace(",0,", ",1,"))
    assert "is given twice" in refusal(capsys, table, table)
    assert "hold the same batch of size 8" in refusal(capsys, table, copy)


def test_faults_in_the_arguments(tmp_path, capsys):
    table = tmp_path / "t.csv"
    assert "No such file" in refusal(capsys, table)
    assert "is not a run" in refusal(capsys, tmp_path)
    table.write_text(GOOD)
    assert "runs and curve tables are analysed apart" in refusal(capsys, table, tmp_path)
    assert "seed is a setting of the run" in refusal(capsys, table, "--set", "seed=2")
    assert "did you mean 's_min'?" in refusal(capsys, table, "--set", "smin=2")
    assert "average applies to runs" in refusal(capsys, table, "--set", "average=paths")
    assert "a file is in the way" in refusal(capsys, table, "--output", table)
