"""Numbers, and words for none, as each language writes them."""

import numpy as np
import pytest
from table_cases import read

ONE_AND_A_HALF = "1500.*^-3 1.5*^0 0.15*^1 1.5`20. 15.`15.95*^-1 15*10^-1 3/2 .15D+01 1.5q0 +1.5"
MISSING = (
    "nan -nan NaN NaNQ -nan(ind) nan(0x8000) 1.#QNAN -1.#IND00 -1.#IND NA <NA> NA_real_ N/A n.a. "
    "missing Missing[] Missing[NotAvailable] Indeterminate nothing None NULL nil \\N . ? -- "
    "#N/A #DIV/0! #NUM! #NV np.float64(nan)"
)
VALUES = {
    **dict.fromkeys(ONE_AND_A_HALF.split(), 1.5),
    **dict.fromkeys(MISSING.split(), np.nan),
    "np.float64(1.5)": 1.5,
    "\uff11\uff0e\uff15": 1.5,
    "1.5000-100": 1.5e-100,
    "0.15+101": 1.5e100,
}


@pytest.mark.parametrize(("cell", "value"), VALUES.items())
@pytest.mark.parametrize("separator", ", ")
def test_a_value_of_r(cell, value, separator, tmp_path):
    text = f"size,batch,s,r,x\n8,0,1,1.25,a\n8,0,2,{cell},b\n8,1,1,1.5,c\n8,1,2,2,d\n"
    (entry,) = read(tmp_path, text.replace(",", separator))
    np.testing.assert_equal(entry.curves["data"].r, [[1.25, value], [1.5, 2]])


@pytest.mark.parametrize("form", ["{}.", "{}.000D+00", "{}000.*^-3", "np.int64({})", "{}.0+000"])
def test_sizes_batches_and_lengths_are_numbers_too(form, tmp_path):
    rows = [(16, 10, 2), (16, 9, 2)]
    text = "".join(",".join(map(form.format, row)) + f",{row[1]}.5\n" for row in rows)
    (entry,) = read(tmp_path, "size,batch,s,r\n" + text)
    curves = entry.curves["data"]
    assert (entry.size, curves.s.tolist(), curves.r.tolist()) == (16, [2], [[9.5], [10.5]])
