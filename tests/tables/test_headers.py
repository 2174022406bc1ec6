"""Headers as other programs write them, alone or repeated in tables joined end to end."""

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from table_cases import NAMES, csv_of, lines_of, read, rows_in, sound_rows

from mpirun_mst import InputError

ROWS = sound_rows(batches=3)
HEADERS = [
    "{} {} {} {}",
    "{},{},{},{}",
    "{}\t{}\t{}\t{}",
    "{}; {}; {}; {}",
    '"{}" "{}" "{}" "{}"',
    "'{}', '{}', '{}', '{}'",
    "#{},{},{},{}",
    "## {}  {}\t{} {}",
    "! {} {} {} {}",
    " !! {} {} {} {}",
    "% {} {} {} {}",
    "// {} {} {} {}",
    "C {} {} {} {}",
    "c     {}, {}, {}, {}",
    "* {} {} {} {}",
    "; {} {} {} {}",
    "@ {} {} {} {}",
    "-- {} {} {} {}",
    "(* {} {} {} {} *)",
    "/* {}, {}, {}, {} */",
    "# columns: {} {} {} {}",
    "# Columns: {}, {}, {}, {}",
    "Format: {};{};{};{}",
    "# the columns are {}, {}, {} and {}.",
    "# {} {} {} {} -- averaged over the trees of each batch",
    "# {} {} {} {}  (100 trees each)",
    "{} {} {} {}  # all in lattice units",
    "#! FIELDS {} {} {} {}\n#! SET min_s 2\n#! SET periodic_s false",
    'TITLE = "paths"\nVARIABLES = "{}", "{}", "{}", "{}"\nZONE T="run 1"',
    "# 1:{} 2:{} 3:{} 4:{}",
    "1:{} 2:{} 3:{} 4:{}",
    "# 0:{}, 1:{}, 2:{}, 3:{}",
    "# 1. {}  2. {}  3. {}  4. {}",
    "# (1) {} (2) {} (3) {} (4) {}",
    "#[1]{} [2]{} [3]{} [4]{}",
    "# $1={} $2={} $3={} $4={}",
    "# 1 {} 2 {} 3 {} 4 {}",
    "#1_{} 2_{} 3_{} 4_{}",
    "# col1={} col2={} col3={} col4={}",
    "# {}(1) {}(2) {}(3) {}(4)",
    "# {}[1] {}[2] {}[3] {}[4]",
    "# {}:1 {}:2 {}:3 {}:4",
    "# [{}] [{}] [{}] [{}]",
    "[{}],[{}],[{}],[{}]",
    "# ({}) ({}) ({}) ({})",
    "# <{}> <{}> <{}> <{}>",
    "# [{}, {}, {}, {}]",
    "# ['{}', '{}', '{}', '{}']",
    "# column 1: {}\n# column 2: {} (first)\n# column 3: {}, in steps\n# column 4: {}",
    "#   1 {}\n#   2 {}\n#   3 {}\n#   4 {}",
    "# {} {} {} {}\n# mean r against s for each size and batch",
    "# {} {} {} {}\n# r s batch size were checked twice",
    "# {} {} {} {}\n# sorted by r, s, batch, size",
    "# {} {} {} {}\n# 1 2 3 4\n#-----------",
    "# r against s, by size and batch\n# seed = 17\n# {} {} {} {}",
    "{},{},{},{}\nMean distances, from 100 trees a batch",
    "{} {} {} {}\n(-) (-) (steps) (spacings)",
    "==> next.dat <==\nRun 2 of the year 2024\n{} {} {} {}",
]


def table(header, rows, order=range(4), separator=" "):
    names, rows = [NAMES[k] for k in order], ([row[k] for k in order] for row in rows)
    return header.format(*names) + "\n" + lines_of(rows, separator)


@pytest.mark.parametrize("header", HEADERS)
@pytest.mark.parametrize("separator", [" ", ",", ", ", "\t"])
def test_a_header_holds_first_and_when_it_orders_the_columns_anew(header, separator, tmp_path):
    joined = table(header, ROWS[:40], (0, 1, 2, 3), separator)
    joined += table(header, ROWS[40:], (2, 3, 1, 0), separator)
    assert rows_in(read(tmp_path, joined)) == ROWS


@pytest.mark.parametrize(
    "header", ["# L batch s r", "l,Batch,S,<r>", "# L batch s <r(s)>", "# 2:batch 1:L 4:r 3:s"]
)
def test_other_names(header, tmp_path):
    assert rows_in(read(tmp_path, table(header, ROWS))) == ROWS


@pytest.mark.parametrize(
    "header",
    [
        "# size batch s r in",
        "# columns: size batch s r in",
        "# size batch s r error\n# plot: s r batch size",
    ],
)
def test_a_prefix_is_not_taken_for_a_column(header, tmp_path):
    assert rows_in(read(tmp_path, f"{header}\n" + lines_of((*row, 2.5) for row in ROWS))) == ROWS


def test_a_prefix_does_not_hide_the_first_column(tmp_path):
    text = "# columns: tree;size;batch;s;r\n" + lines_of((("prim", *row) for row in ROWS), ";")
    assert rows_in(read(tmp_path, text), "prim") == ROWS


def test_a_column_may_have_a_word_for_its_name(tmp_path):
    text = "# in size batch s r\n" + lines_of((2.5, *row) for row in ROWS)
    assert rows_in(read(tmp_path, text)) == ROWS


def test_a_column_l_yields_to_size(tmp_path):
    assert rows_in(read(tmp_path, "L," + csv_of((5, *row) for row in ROWS))) == ROWS


@pytest.mark.parametrize("separator", [" ", ",", "\t"])
@pytest.mark.parametrize("label", ['"{}"'.format, str, "row{}".format, lambda k: k % 7])
def test_rows_may_be_numbered_under_no_name(separator, label, tmp_path):
    numbered = [(label(k), *row) for k, row in enumerate(ROWS)]
    assert rows_in(read(tmp_path, lines_of([NAMES, *numbered], separator))) == ROWS


@pytest.mark.parametrize(
    "comment",
    [
        "# mean r against s for each size and batch",
        "# size 16 batch 0",
        "# size=16, batch=0: r and s follow",
        "# 8 0 2 1.5",
        "! restarted",
        "&",
        "# sorted by r, s, batch, size",
    ],
)
def test_a_comment_among_the_rows_changes_nothing(comment, tmp_path):
    text = csv_of(ROWS[:40]) + f"{comment}\n" + lines_of(ROWS[40:]) + f"{comment}\n"
    assert rows_in(read(tmp_path, text)) == ROWS


@pytest.mark.parametrize("header", ["# {} {} {} {}", " # {} {} {} {}", "{},{},{},{}"])
def test_tables_joined_with_no_line_end_between(header, tmp_path):
    first = table(header, ROWS[:40], separator=",")
    text = first.rstrip() + table(header, ROWS[40:], (3, 2, 1, 0), ",")
    assert rows_in(read(tmp_path, text)) == ROWS


def test_a_header_with_no_rows_is_passed_over(tmp_path):
    empty = "# r s batch size\n"
    text = empty + table("# {} {} {} {}", ROWS) + empty
    assert rows_in(read(tmp_path, text)) == ROWS


def test_joined_runs_that_number_their_batches_alike_add_batches(tmp_path):
    (entry,) = read(tmp_path, "".join(csv_of(sound_rows(seed, 3, [8])) for seed in (1, 2)))
    assert len(entry.curves["data"].r) == 6


def test_joined_tables_may_differ_in_their_columns(tmp_path):
    wide = lines_of([(*NAMES, "n", "error"), *((*row, 2, 0.1) for row in ROWS if row[0] == 16)])
    data = read(tmp_path, csv_of(row for row in ROWS if row[0] != 16) + wide)
    assert rows_in(data) == ROWS
    assert [entry.curves["data"].n is not None for entry in data] == [False, True, False]


@pytest.mark.parametrize("stray", ["Segmentation fault", "Total,,,", "C     next size"])
def test_text_among_the_rows_is_reported(stray, tmp_path):
    text, warnings = csv_of(ROWS[:9]) + f"{stray}\n" + lines_of(ROWS[9:]), []
    assert rows_in(read(tmp_path, text, warnings=warnings)) == ROWS
    assert [each.split(" is no row")[0] for each in warnings] == [f"0.csv, line 11: {stray!r}"]


def test_a_single_row_above_the_header_is_reported(tmp_path):
    read(tmp_path, lines_of(ROWS[:1]) + csv_of(ROWS[1:]), warnings=(warnings := []))
    assert "line 1: '8,0,2," in warnings[0]


@settings(max_examples=150)
@given(
    st.dictionaries(
        st.integers(0, len(ROWS)),
        st.tuples(st.sampled_from(HEADERS), st.permutations(range(4)), st.sampled_from(" ,;\t|")),
        max_size=5,
    ),
)
def test_however_tables_are_joined_every_row_is_read(tmp_path_factory, styles):
    styles = dict(sorted(({0: (HEADERS[0], range(4), " ")} | styles).items()))
    ends = [*styles, len(ROWS)][1:]
    text = "".join(
        table(header, ROWS[start:end], order, separator)
        for (start, (header, order, separator)), end in zip(styles.items(), ends, strict=True)
    )
    assert rows_in(read(tmp_path_factory.getbasetemp(), text)) == ROWS


FUNCTIONS = [
    *("r (squared)", "r [log10]", "r (ln)", "r(s) [log_2]", "r [a^2]", "r (units\xb2)", "r {sq}"),
    *(
        "r (mean square)",
        "<r> (logarithm)",
        "r (r/L)",
        "r (1/r)",
        "r (variance)",
        "r [square]",
        "r ^2",
        "r / L",
        "r -- squared",
        "r squared",
    ),
]
FORMS = ["{},{},{},{}", "# {} {} {} {}", "# 1:{} 2:{} 3:{} 4:{}", "# 1 {}\n# 2 {}\n# 3 {}\n# 4 {}"]


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("name", FUNCTIONS)
@pytest.mark.parametrize("before", ["", csv_of(sound_rows(2, 3))], ids=["alone", "joined"])
def test_a_function_of_r_is_not_read_as_r(form, name, before, tmp_path):
    with pytest.raises(InputError, match=r"no column 'r'.* seems to hold a function"):
        read(tmp_path, before + form.format(*NAMES[:3], name) + "\n" + lines_of(ROWS))


@pytest.mark.parametrize(
    "header",
    [
        "size,batch,s [log2],r",
        "L (ln),batch,s,r",
        "size,batch,s,r log10",
        "# ln size batch s r",
        "size,batch,s,r\n,,steps,log10",
        "size batch s r\n(-) (-) (steps) (squared)",
        "# column 1: size\n# column 2: batch\n# column 3: s\n# column 4: r, the squared distance",
    ],
)
def test_nor_in_any_other_column_or_place(header, tmp_path):
    with pytest.raises(InputError, match="line"):
        read(tmp_path, f"{header}\n{lines_of(ROWS)}")


@pytest.mark.parametrize(
    "header",
    [
        "size (square lattice),batch,s (log-spaced),r [10^-9 m]",
        "size,batch (log 7),s [log bins],r (root mean square)",
        "# size batch s r (2D square)",
        "size,batch,s (steps),r (not squared)",
        "# size batch s r -- see the log",
    ],
)
def test_mere_units_and_remarks_are_still_ignored(header, tmp_path):
    assert rows_in(read(tmp_path, f"{header}\n{lines_of(ROWS)}")) == ROWS


def test_r_is_found_beside_its_square(tmp_path):
    text = "r (squared),size,batch,s,r\n" + lines_of((row[3] ** 2, *row) for row in ROWS)
    assert rows_in(read(tmp_path, text)) == ROWS
