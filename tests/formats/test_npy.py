"""NumPy arrays."""

import io

import numpy as np
import pytest

from klee_addon.core import KleeError
from klee_addon.core.base.errors import LimitError
from klee_addon.formats import read_points

BOXES = np.array([[[0, 0, 0], [1, 2, 3]], [[1, 1, 1], [2, 2, 5]]])


def saved(array):
    np.save(file := io.BytesIO(), array, allow_pickle=True)
    return file.getvalue()


def header_alone(shape):
    header = {"descr": "<f8", "fortran_order": False, "shape": shape}
    np.lib.format.write_array_header_1_0(file := io.BytesIO(), header)
    return file.getvalue()


@pytest.mark.parametrize(
    "array",
    [BOXES, BOXES.reshape(2, 6).astype(">f4"), np.asfortranarray(BOXES), BOXES.astype(np.uint8)],
)
def test_same_boxes(read, array):
    assert read(saved(array), "a.npy").rows.tolist() == BOXES.tolist()


def test_named_fields(read):
    array = np.array([(2, 1.5, "oak")], [("xmax", "i4"), ("xmin", "f8"), ("material", "U5")])
    found = read(saved(array), "a.npy")
    assert (found.rows.tolist(), found.materials[0].name) == ([[[1.5], [2]]], "oak")


def test_points(read):
    assert read(saved(BOXES[0]), "a.npy", read_points).points.tolist() == BOXES[0].tolist()


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (saved(BOXES.astype(object)), "holds object"),
        (saved(BOXES.astype(complex)), "holds complex"),
        (saved(np.zeros((2, 3, 2))), r"shape is \(2, 3, 2\)"),
        (saved(np.zeros((2, 5))), "even count"),
        (saved([[0, 1], [0, np.inf]]), "row 1: .*infinite"),
        (header_alone((1_000_000, 6)), "cut short: it declares 48,000,000 bytes"),
        (b"0,0,1,1\n", "not a .npy file"),
    ],
    ids=["pickle", "complex", "shape", "odd", "infinite", "declared size", "text"],
)
def test_refusal(read, content, message):
    with pytest.raises(KleeError, match=f"a.npy.*{message}"):
        read(content, "a.npy")


def test_declared_count_is_checked_first(read):
    with pytest.raises(LimitError, match="1,000,000,000,000 rows"):
        read(header_alone((10**12, 6)), "a.npy")


def test_every_truncation_is_refused(read):
    content = saved(BOXES)
    for length in range(len(content)):
        with pytest.raises(KleeError):
            read(content[:length], "a.npy")
