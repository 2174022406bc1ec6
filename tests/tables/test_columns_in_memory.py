"""Arrays and data frames are read as the same table is from a file."""

import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_cases import NAMES, csv_of, rows_in, sound_rows

from mpirun_mst import InputError, analyze
from mpirun_mst.tables import Arrays, read_tables

ROWS = sound_rows(batches=24)
COLUMNS = dict(zip(NAMES, map(np.array, zip(*ROWS, strict=True)), strict=True))
FRAME = pd.DataFrame(COLUMNS)
QUICK = {"bootstrap": 20}


def changed(name, row, value, kind=float):
    values = COLUMNS[name].astype(kind)
    values[row] = value
    return COLUMNS | {name: values}


def read(table):
    return read_tables([Arrays(table, "the table")])


@pytest.fixture(autouse=True)
def in_an_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def test_arrays_give_the_results_of_the_file_and_write_only_where_told(tmp_path):
    r = COLUMNS["r"].copy()
    found = [analyze(table, overrides=QUICK) for table in (COLUMNS, FRAME)]
    found.append(analyze([FRAME[FRAME["size"] == 8], FRAME[FRAME["size"] > 8]], overrides=QUICK))
    assert not list(tmp_path.iterdir()) and np.array_equal(r, COLUMNS["r"])
    (tmp_path / "t.csv").write_text(csv_of(ROWS))
    of_file = analyze("t.csv", overrides=QUICK, report=False)
    assert of_file["answer"] and found == [of_file] * 3
    analyze(FRAME, "out", QUICK)
    assert json.loads((tmp_path / "out/results.json").read_text()) == of_file
    assert "the table" in (tmp_path / "out/report.html").read_text("utf-8")


@pytest.mark.parametrize(
    "table",
    [
        {name: list(values) for name, values in COLUMNS.items()},
        {name: values.astype(str) for name, values in COLUMNS.items()},
        COLUMNS | {"batch": COLUMNS["batch"].astype(float), "remark": "anything", 3: None},
        FRAME.rename(columns={"size": "L", "r": " R"}),
        FRAME.set_index(["size", "batch", "s"]),
        FRAME.set_index("size", drop=False),
        FRAME.convert_dtypes(),
        FRAME.astype({"batch": "category"}),
        FRAME.to_records(),
    ],
    ids=["lists", "text", "extra", "names", "index", "both", "nullable", "category", "records"],
)
def test_any_usual_form_is_read_right(table):
    assert rows_in(read(table)) == ROWS


@settings(max_examples=10)
@given(st.randoms(use_true_random=False))
def test_the_order_of_the_rows_does_not_matter(chance):
    assert rows_in(read(FRAME.sample(frac=1, random_state=chance.randrange(999)))) == ROWS


@pytest.mark.parametrize(
    "r",
    [
        changed("r", -1, np.nan)["r"],
        changed("r", -1, None, object)["r"],
        np.ma.masked_array(COLUMNS["r"], np.arange(len(ROWS)) == len(ROWS) - 1),
        pd.array([*COLUMNS["r"][:-1], pd.NA], "Float64"),
    ],
)
def test_a_missing_r_is_left_out(r):
    assert rows_in(read(COLUMNS | {"r": r, "tree": "Prim"}), "prim") == ROWS[:-1]


@pytest.mark.parametrize(
    ("table", "message"),
    [
        ({}, "there is no column size or batch or s or r"),
        (FRAME.drop(columns="batch"), "no column batch.* are .'size', 's', 'r'"),
        (COLUMNS | {"R": COLUMNS["r"]}, "the column r is given twice"),
        (pd.concat([FRAME, FRAME["s"]], axis=1), "the column s is given twice"),
        (COLUMNS | {"r": COLUMNS["r"][:-1]}, "differ in length: .* r has"),
        (COLUMNS | {"r": COLUMNS["r"].reshape(2, -1)}, r"r must have one entry .* shape \(2, "),
        (COLUMNS | {"r": [[1], [1, 2]]}, "r must have one entry .* different lengths"),
        (dict(FRAME) | {"r": FRAME["r"][::-1]}, "size and r have their labels in different orders"),
        (FRAME[:0], "no rows"),
        (changed("r", 3, "far", object), "row 3: r must be a number, not 'far'"),
        (COLUMNS | {"r": COLUMNS["r"] + 0j}, "row 0: r must be a number"),
        (COLUMNS | {"s": COLUMNS["s"] > 2}, "row 0: s must be a number"),
        (changed("r", 4, -1), "row 4: r must be positive and finite, not -1; give NaN"),
        (changed("r", 4, np.inf), "row 4: r must be positive and finite"),
        (changed("s", 5, np.nan), "row 5: s is empty"),
        (changed("size", 6, 0), "row 6: size must be positive, not '0.0'"),
        (changed("batch", 7, np.nan), "row 7: batch is empty"),
        (changed("s", 1, COLUMNS["s"][0]), "row 1: repeats the size, batch and s = 2 of row 0"),
        (COLUMNS | {"n": -1}, "row 0: n must be finite and not negative"),
        (COLUMNS | {"r": np.nan}, "the column r holds no value"),
        ([FRAME, FRAME], "table 0, row 0 and table 1, row 0 hold the same batch"),
        (FRAME.to_numpy(), "cannot analyse .* columns by name"),
        (None, "cannot analyse None"),
    ],
)
def test_a_fault_is_named(table, message):
    with pytest.raises(InputError, match=message):
        analyze(table)
