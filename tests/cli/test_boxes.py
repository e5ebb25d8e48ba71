"""`klee boxes`, and reading back what it writes."""

import csv
import json

import numpy as np
import pytest

from klee_addon.formats import read_boxes
from tests.cli.running import klee
from tests.grid import Grid, tied_boxes

EXTENSIONS = [".csv", ".TSV", ".json", ".npy"]
AWKWARD = ["=1+1", 'a "b", c', "-壁", "@x\ty", "#ff8800"]


def write_json(path, boxes, **columns):
    items = [{"min": low, "max": high} for low, high in np.reshape(boxes, (-1, 2, 3)).tolist()]
    for name, values in columns.items():
        items = [item | {name: value} for item, value in zip(items, values, strict=True)]
    path.write_text(json.dumps(items))
    return path


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_the_boxes_are_disjoint_and_fill_the_solid(tmp_path, extension):
    boxes, cutters, kept = (tied_boxes(n, n) * 0.1 for n in (30, 3, 12))
    out = tmp_path / f"few{extension}"
    figures = klee(
        *("boxes", write_json(tmp_path / "a.json", boxes), "-o", out, "--json"),
        *("--cutters", write_json(tmp_path / "b.json", cutters)),
        *("--within", write_json(tmp_path / "c.json", kept)),
    ).json
    rows, volume = read_boxes(out).rows, Grid(boxes, None, cutters, within=kept).volume()
    assert figures == {"volume": pytest.approx(volume), "boxes": 30, "boxes_written": len(rows)}
    assert np.ptp(rows, axis=1).prod(axis=1).sum() == pytest.approx(volume)
    assert Grid(boxes, None, np.concatenate([cutters, rows]), within=kept).volume() == 0


@pytest.mark.parametrize("extension", EXTENSIONS)
def test_materials_come_back_under_their_names(tmp_path, extension):
    boxes = [(x, 0, 0, x + 1, 1, 1) for x in range(10)]
    source = write_json(tmp_path / "a.json", boxes, material=np.repeat(AWKWARD, 2).tolist())
    out = tmp_path / f"few{extension}"
    assert klee("boxes", source, "-o", out).status == 0
    back = read_boxes(out)
    by_x = back.labels[back.rows[:, 0, 0].argsort()]
    assert [back.materials[label].name for label in by_x] == AWKWARD
    assert klee("boxes", source, "-o", out, "--no-materials", "--json").json["boxes_written"] == 1


def test_no_name_is_a_formula_to_a_spreadsheet(tmp_path):
    boxes = [(x, 0, 0, x + 1, 1, 1) for x in range(5)]
    klee(
        "boxes", write_json(tmp_path / "a.json", boxes, material=AWKWARD), "-o", tmp_path / "b.csv"
    )
    with (tmp_path / "b.csv").open(encoding="utf-8-sig", newline="") as file:
        assert sorted(row["material"][0] for row in csv.DictReader(file)) == [*"#'''a"]


def test_the_unit_of_a_table_is_kept(tmp_path):
    (tmp_path / "a.csv").write_text("xmin (mm),ymin,zmin,xmax,ymax,zmax\n0,0,0,1,2,3\n")
    klee("boxes", tmp_path / "a.csv", "-o", tmp_path / "b.csv")
    assert read_boxes(tmp_path / "b.csv").metres == 0.001


def test_bad_input_writes_nothing(tmp_path):
    source, empty = write_json(tmp_path / "a.json", tied_boxes(0, 3)), tmp_path / "empty.json"
    empty.write_text("[]")
    assert "Use one of .csv" in klee("boxes", source, "-o", tmp_path / "b.stl").err
    assert "no boxes" in klee("boxes", source, "-o", tmp_path / "b.csv", "--within", empty).err
    assert set(tmp_path.iterdir()) == {source, empty}


def test_a_shell_around_a_room_is_six_walls_by_every_command(tmp_path):
    room = write_json(tmp_path / "room.json", [(0, 0, 0, 4, 4, 3)])
    for shell, volume in (("0.5", 5 * 5 * 4 - 48), ("-0.5", 48 - 3 * 3 * 2)):
        flags = (room, "--shell", shell, "--json")
        walls = klee("boxes", *flags, "-o", tmp_path / "walls.csv").json
        assert (walls["volume"], walls["boxes_written"]) == (volume, 6)
        assert klee("volume", *flags).json["volume"] == volume
        assert klee("union", *flags, "-o", tmp_path / "walls.stl").json["volume"] == volume
    assert "Grow shrinks them" in klee("union", room, "--grow=-2", "-o", tmp_path / "a.stl").err
