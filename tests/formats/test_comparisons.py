"""`where` with <, <=, > and >=, and on the labels of grids."""

import numpy as np
import pytest

from klee_addon.core import KleeError
from tests.formats.test_grids import binvox
from tests.formats.test_npy import saved
from tests.formats.voxfile import model, vox

GRADES = ["9.5", "60", "60.5", "1e2", "", "-99"]
TABLE = "x0;y0;z0;x1;y1;z1;Fe;rock\n" + "".join(
    f"{n};0;0;{n + 1};1;1;{grade};{'ab'[n % 2]}\n" for n, grade in enumerate(GRADES)
)
LABELS = np.array([4, 0, 9, 4, 200]).reshape(5, 1, 1)


@pytest.mark.parametrize("mark", ".,")
@pytest.mark.parametrize(
    ("where", "rows"),
    [
        ("FE>=60", [1, 2, 3]),
        ("fe > 60", [2, 3]),
        ("FE<60", [0, 5]),
        ("FE<=60,5", [0, 1, 2, 5]),
        ("FE>0;FE<100;FE<61;FE>9.5", [1, 2]),
        ("FE≥60;rock=b", [1, 3]),
    ],
)
def test_comparisons(read, mark, where, rows):
    chosen = read(TABLE.replace(".", mark), where=where)
    assert (chosen.rows[:, 0, 0].tolist(), chosen.warnings) == (rows, [])


def test_text_is_left_out_with_a_warning_and_can_still_be_matched(read):
    table = TABLE.replace("-99", "<0.01")
    assert "1 row with no number" in read(table, where="FE<60").warnings[0]
    assert read(table, where="FE=<0.01").rows[:, 0, 0].tolist() == [5]


@pytest.mark.parametrize(
    ("text", "where", "message"),
    [
        (TABLE, "FE>high", "does not compare with a number"),
        (TABLE, "FE>100", "No row meets"),
        (TABLE, "CU>1", "no column"),
        ("x0;x1;t\n0;1;1,250", "t>2", r"thousands separator.*\(decimal\)"),
    ],
    ids=range(4),
)
def test_refusal(read, text, where, message):
    with pytest.raises(KleeError, match=message):
        read(text, where=where)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (saved(LABELS), "a.npy"),
        (binvox([4, 1, 0, 1, 9, 1, 4, 1, 200, 1], "5 1 1", "scale 5\n", 2), "a.binvox"),
        (vox(model((5, 1, 1), *((x, 0, 0, n) for x, n in enumerate(LABELS.flat) if n))), "a.vox"),
    ],
    ids=["npy", "binvox", "vox"],
)
def test_labels_of_a_grid(read, content, name):
    for where, cells in (("label=4", [0, 3]), ("Label!=4", [2, 4]), ("label<=9", [0, 2, 3])):
        chosen = read(content, name, where=where, max_boxes=3)
        assert chosen.rows[:, 0, 0].tolist() == cells
        assert [chosen.materials[n].priority for n in chosen.labels] == LABELS.flat[cells].tolist()
    with pytest.raises(KleeError, match=r"No cell meets.*4.*9.*200"):
        read(content, name, where="label=5")
    with pytest.raises(KleeError, match="label=5"):
        read(content, name, where="rock=4")


def test_a_level_in_a_grid_of_fractions(read):
    chosen = read(saved(LABELS / 7), "a.npy", array="grid", where="label>1.2")
    assert chosen.rows[:, 0, 0].tolist() == [2, 4]
