"""JSON lists."""

import json

import pytest

from klee_addon.core import KleeError
from klee_addon.formats import read_points

BOXES = [[[0, 0, 0], [1, 2, 3]], [[1, 1, 1], [2, 2, 2.5]]]
SAME = {
    "corners": json.dumps(BOXES),
    "flat": "[[0,0,0,1,2,3], [1,1,1,2,2,2.5]]",
    "wrapped": json.dumps({"name": "x", "Boxes": BOXES}),
    "min and max": json.dumps([{"min": low, "max": high} for low, high in BOXES]),
    "from and to": json.dumps([{"to": high, "from": low, "id": 1} for low, high in BOXES]),
    "named axes": json.dumps(
        [{"Min": dict(zip("zyx", low[::-1], strict=True)), "max": high} for low, high in BOXES]
    ),
    "centre and size": '[{"center": [0.5,1,1.5], "size": [1,2,3]},'
    '{"size": [1,1,1.5], "centre": [1.5,1.5,1.75]}]',
    "numbers in quotes": '[["0",0,0,1,2,3], [1,1,1,2,2,"2.5"]]',
    "comments and last commas": "[ // two\n[0,0,0,1,2,3], /* , */ [1,1,1,2,2,2.5,],\n]",
    "UTF-16": json.dumps(BOXES).encode("utf-16"),
    "byte-order mark": json.dumps(BOXES).encode("utf-8-sig"),
}
REFUSED = {
    "cut short": ("[[0,0,1,1],\n[0,0", "line 2, column 5: .*cut short"),
    "code page": ('[{"name": "表x"}]'.encode("cp932"), "give its encoding"),
    "null": ("[[0,1], [0,null]]", 'box 2: "null" is not'),
    "true": ("[[0,1], [0,true]]", 'box 2: "true" is not'),
    "NaN": ("[[0,1], [0,NaN]]", "box 2: .*NaN"),
    "huge": (f"[[0,{10**400}]]", "box 1"),
    "ragged": ("[[0,1], [0,0,1,1]]", "box 2: It has 4 coordinates"),
    "uneven corners": ("[[[0], [1,1,1]]]", "box 1"),
    "odd": ("[[0,1,2]]", "box 1: .*even count"),
    "inverted": ('[{"min": [2], "max": [1]}]', "box 1: .*above its high"),
    "missing key": ('[{"min": [0], "max": [1]}, {"min": [0]}]', "box 2"),
    "bare numbers": ("[0,0,1,1]", "box 1: .* is not a box"),
    "no list": ('{"walls": []}', '"boxes"'),
    "a number": ("3", "Expected a list"),
    "deep": ("[" * 100_000, "JSON"),
    "only a parent": ('{"parent": "block/cube_all"}', "block/cube_all"),
    "bad element": ('{"elements": [{"from": [0,0], "to": [1,1,1]}]}', 'element 1: Its "from"'),
}


@pytest.mark.parametrize("content", SAME.values(), ids=SAME)
def test_same_boxes(read, content):
    assert read(content, "boxes.JSON").rows.tolist() == BOXES


@pytest.mark.parametrize(("content", "message"), REFUSED.values(), ids=REFUSED)
def test_refusal_names_the_file_and_the_place(read, content, message):
    with pytest.raises(KleeError, match=f"boxes.json.*{message}"):
        read(content, "boxes.json")


def test_materials_and_cutters(read):
    boxes = [{"min": [0], "max": [9]}, {"min": [1], "max": [2], "material": "a//b,]"}]
    found = read(json.dumps({"boxes": boxes, "cutters": [[3, 4]]})[:-1] + ",}", "a.json")
    assert [
        found.materials[label] and found.materials[label].name for label in found.box_labels
    ] == [None, "a//b,]"]
    assert found.cutters.tolist() == [[[3], [4]]]
    assert found.place(2).endswith("a.json, cutter 1")


@pytest.mark.parametrize("content", ["[[1,2]]", '{"points": [{"y": 2, "x": 1}]}'])
def test_points(read, content):
    assert read(content, "a.json", read_points).points.tolist() == [[1, 2]]
