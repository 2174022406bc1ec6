"""A curve table gives the same curves however it is laid out and saved."""

import io

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from hypothesis.extra.numpy import arrays
from table_cases import read

from mpirun_mst.measured.curves import Curves
from mpirun_mst.measured.size_data import SizeData
from mpirun_mst.tables import write_table

PLAIN = """\
size,batch,s,r,tree,n
16,0,1,1,prim,2
16,0,1024,12.25,prim,0.5
16,1,1,1.125,prim,2
16,1,1024,,prim,0
2048,0,1,1.5,prim,2
2048,0,1024,1234.5,prim,3
"""
LINES = PLAIN.splitlines()
SEMICOLONS = PLAIN.replace(",", ";").replace(".", ",")


def each_line(change):
    return "\n".join(change(line.split(",")) for line in LINES)


FORMS = {
    "plain": PLAIN,
    "tabs": PLAIN.replace(",", "\t"),
    "aligned with tabs": PLAIN.replace(",", "\t\t"),
    "spaces": PLAIN.replace(",", " "),
    "aligned with spaces": each_line(lambda cells: "".join(f"{cell:>9}" for cell in cells)),
    "spaces after commas": PLAIN.replace(",", ", "),
    "semicolons": PLAIN.replace(",", ";"),
    "decimal commas": SEMICOLONS,
    "decimal commas and spaces": SEMICOLONS.replace(";", " "),
    "quoted decimal commas": each_line(lambda cells: '"' + '","'.join(cells) + '"').replace(
        ".", ","
    ),
    "points for thousands": SEMICOLONS.replace("1024", "1.024").replace("1234", "1.234"),
    "commas for thousands": PLAIN.replace("2048", '"2,048"').replace("1234.5", '"1,234.5"'),
    "exponents": PLAIN.replace("1024", "1.024E+03").replace("12.25", "1.225D1"),
    "upper case": PLAIN.upper(),
    "units": PLAIN.replace("s,r,", "s [steps], R (lattice units),"),
    "columns reversed": each_line(lambda cells: ",".join(cells[::-1])),
    "rows reversed": "\n".join([LINES[0], *LINES[:0:-1]]),
    "an extra and an empty column": each_line(lambda cells: ",".join(["", *cells, "note", ""])),
    "separators that end the rows": PLAIN.replace("2\n", "2,,\n"),
    "title": 'sep=,\n"Paths, by size and batch"\n,,,\n' + PLAIN,
    "comments": "# columns: r, s, batch, size\n" + PLAIN.replace("2\n", "2 # ok\n# a, b\n"),
    "header in a comment": "# my data\n# " + PLAIN.replace(",", " "),
    "blank rows": PLAIN.replace("\n", "\n\n,,,,,\n  \n"),
    "header repeated": "\n".join([*LINES[:3], LINES[0], *LINES[3:]]),
    "markdown": each_line(lambda cells: f"| {' | '.join(cells)} |").replace("\n", "\n|--|\n", 1),
    "nan": PLAIN.replace(",,", ",NaN,"),
    "NA": PLAIN.replace(",,", ",NA,"),
    "zero for no path": PLAIN.replace(",,", ",0,"),
    "unreached row left out": PLAIN.replace("16,1,1024,,prim,0\n", ""),
    "s = 0": PLAIN + "16,0,0,0,prim,1\n",
    "labels as floats": PLAIN.replace("16,1,1,", "16.0,1.0,1.0,"),
    "batches by name": PLAIN.replace("16,0", "16,first").replace("16,1", "16,second"),
    "Windows": PLAIN.replace("\n", "\r\n").encode("utf-8-sig"),
    "UTF-16": PLAIN.replace(",", "\t").encode("utf-16"),
    "code page": ("Größe\n" + SEMICOLONS).encode("cp1252"),
}


def assert_plain(data):
    assert [(entry.size, list(entry.curves)) for entry in data] == [
        (16, ["prim"]),
        (2048, ["prim"]),
    ]
    small, large = (entry.curves["prim"] for entry in data)
    np.testing.assert_equal(small.s, [1, 1024])
    np.testing.assert_equal(small.r, [[1, 12.25], [1.125, np.nan]])
    np.testing.assert_equal(small.n, [[2, 0.5], [2, 0]])
    np.testing.assert_equal(large.r, [[1.5, 1234.5]])


@pytest.mark.parametrize("form", FORMS)
def test_forms(tmp_path, form):
    assert_plain(read(tmp_path, FORMS[form]))


@pytest.mark.parametrize("cut", range(2, len(LINES)))
def test_a_table_may_be_split_anywhere(tmp_path, cut):
    assert_plain(read(tmp_path, "\n".join(LINES[:cut]), "\n".join(LINES[:1] + LINES[cut:])))


def test_tables_that_number_their_batches_alike_add_batches(tmp_path):
    (entry,) = read(tmp_path, "size batch s r\n8 0 1.5 2\n", "r;s;batch;size\n3;1.5;0;8\n")
    np.testing.assert_equal(entry.curves["data"].r, [[2], [3]])
    assert entry.curves["data"].s == [1.5]


def test_three_decimals_after_every_comma_are_decimals(tmp_path):
    (entry,) = read(tmp_path, "size;batch;s;r\n8;0;1;1,000\n8;0;2;1,618\n")
    np.testing.assert_equal(entry.curves["data"].r, [[1, 1.618]])


@settings(max_examples=30)
@given(arrays(float, (3, 4), elements=st.floats(1e-3, 1e6) | st.just(np.nan)), st.booleans())
def test_round_trip(tmp_path_factory, r, blind):
    r[0], r[:, 0] = 1.5, 1
    s, text = np.array([1, 2, 300, 2.0**28]), io.StringIO()
    curves = {"prim": Curves(s, 2 * r, n=r * 0 + 1), "two_step": Curves(s, r, n=r * 0 + 1)}
    write_table(text, [SizeData(8, curves)], blind)
    (entry,) = read(tmp_path_factory.getbasetemp(), text.getvalue(), warnings=[])
    assert list(entry.curves) == (["data"] if blind else ["prim", "two_step"])
    back = entry.curves["data" if blind else "two_step"]
    np.testing.assert_equal(back.s, s)
    np.testing.assert_allclose(back.r, r, rtol=1e-9)
