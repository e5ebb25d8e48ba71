"""Lists that give positions and no sizes, their colours, and the cell size of grids."""

import json

import numpy as np
import pytest

from klee_addon.core import KleeError
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.storage import Storage
from tests.cli.running import klee
from tests.formats.test_grids import GRID, binvox, outcome
from tests.formats.test_npy import saved
from tests.formats.voxfile import model, vox

BLOCKS = "X,Y,Z,CU\n105,205,2,0.4\n115,205,2,1.3\n105,215,2,2.1\n105,205,6,0.9\n"
LOWS = [[100, 200, 0], [110, 200, 0], [100, 210, 0], [100, 200, 4]]
CELLS = [[0, 0, 0], [1, 0, 0], [1, 1, 0]]
RGB = "0 0 0 255 136 0\n1 0 0 255 136 0\n1 1 0 34 68 170\n"
HEX = "0 0 0 ff8800\n1 0 0 FF8800\n1 1 0 2244aa\n"


def lows_and_size(box_set):
    sizes = np.unique((box_set.rows[:, 1] - box_set.rows[:, 0]).round(9), axis=0)
    return box_set.rows[:, 0].round(9).tolist(), sizes.tolist()


@pytest.mark.parametrize("size", ["10,10,4", "10 x 10 x 4", (10, 10, 4), np.array([10.0, 10, 4])])
@pytest.mark.parametrize("header", ["X,Y,Z", "XC,YC,ZC", "EAST,NORTH,RL"])
def test_a_regular_block_model(read, size, header):
    blocks = read(BLOCKS.replace("X,Y,Z", header), cell_size=size)
    assert (lows_and_size(blocks), blocks.warnings) == ((LOWS, [[10, 10, 4]]), [])


@pytest.mark.parametrize(
    ("content", "name"),
    [
        ("0 0 0\n1 0 0\n1 1 0", "a.txt"),
        (",0,0,0\n,1,0,0\n,1,1,0", "a.csv"),
        (saved(np.array(CELLS)), "a.npy"),
        (json.dumps(CELLS), "a.json"),
        (json.dumps([{"pos": cell} for cell in CELLS]), "a.json"),
    ],
    ids=["text", "margin", "argwhere", "lists", "objects"],
)
def test_a_list_of_indices(read, content, name):
    assert lows_and_size(read(content, name, cell_size=1)) == (CELLS, [[1, 1, 1]])
    centred = read(content, name, cell_size=1, position="centre")
    assert (centred.rows[:, 0] + 0.5).tolist() == CELLS
    with pytest.raises(KleeError, match=r"lattice of 1, though all have the same z.*\(cell_size\)"):
        read(content, name)


def test_indices_are_scaled_only_under_their_names(read):
    text, size = "0,0,0\n1,0,0\n1,1,1", (0.5, 0.5, 2)
    scaled = read(text, cell_size=size, columns="i,j,k")
    assert lows_and_size(scaled) == ([[0, 0, 0], [0.5, 0, 0], [0.5, 0.5, 2]], [[0.5, 0.5, 2]])
    assert "--columns i,j,k" in read(text, cell_size=0.5).warnings[0]
    with pytest.raises(KleeError, match=r"Say which, or name the columns i,j,k.*\(position\)"):
        read(text, cell_size=size)


@pytest.mark.parametrize(
    ("text", "seen"),
    [
        (BLOCKS, " They lie on a lattice of 10,10,4."),
        ("x y z\n0.1 0 0\n0.3 0.2 0.3\n0.6 0.3 0.1", " They lie on a lattice of 0.1."),
        ("x y z\n0 0 0\n1 1 1\n3.14159 2 2", ""),
    ],
)
def test_the_error_names_the_lattice(read, text, seen):
    with pytest.raises(KleeError, match=rf"no sizes\.{seen} Name .*\(cell_size\)"):
        read(text)


def test_neighbours_share_planes_despite_rounded_positions(read):
    centres = 5e5 + 0.07 + (np.arange(30) + 0.5) / 3
    text = "cx,cy,cz\n" + "".join(f"{x:.4f},0,0\n" for x in centres)
    rows = read(text, cell_size=1 / 3).rows
    assert (rows[1:, 0, 0] == rows[:-1, 1, 0]).all()
    assert np.allclose(rows[:, :, 0].mean(axis=1), centres, rtol=0, atol=1e-4)
    loose = read("cx,cy\n0,0\n0.3,0", cell_size=2)
    assert loose.rows.tolist() == [[[-1, -1], [1, 1]], [[-0.7, -1], [1.3, 1]]]


@pytest.mark.parametrize(
    ("content", "name", "size"),
    [
        ("# Goxel 0.15.1\n# One line per voxel\n# X Y Z RRGGBB\n" + HEX, "a.txt", None),
        (HEX, "a.txt", 1),
        (
            "x y z colour\n"
            + HEX.replace("0 f", "0 #f").replace(" 22", " #22").replace("FF", "#ff"),
            "a.txt",
            1,
        ),
        (RGB, "a.txt", 1),
        ("# x y z r g b\n" + RGB, "a.txt", 1),
        (
            "Red;Green;Blue;x;y;z\n1;0,533;0;0;0;0\n1;0,533;0;1;0;0\n0,133;0,267;0,667;1;1;0",
            "a.csv",
            1,
        ),
        (saved(np.loadtxt(RGB.splitlines())), "a.npy", 1),
        (
            json.dumps(
                [{"pos": r[:3], "color": r[3:]} for r in np.loadtxt(RGB.splitlines()).tolist()]
            ),
            "a.json",
            1,
        ),
    ],
    ids=["goxel", "hex", "named hex", "rgb", "comment", "fractions", "array", "json"],
)
def test_colours(read, content, name, size):
    cells = read(content, name, cell_size=size)
    assert (lows_and_size(cells), cells.warnings) == ((CELLS, [[1, 1, 1]]), [])
    colours = [np.rint(np.multiply(cells.materials[n].colour, 255)).tolist() for n in cells.labels]
    assert colours == [[255, 136, 0, 255], [255, 136, 0, 255], [34, 68, 170, 255]]


def test_hex_rows_with_no_header_may_be_untidy_but_none_is_dropped(read):
    cells = read('0,0,0,112233,\n,,,\n"1E+00",0,0,"ff8800",\n', cell_size=1)
    assert [cells.materials[n].name for n in cells.labels] == ["#112233", "#ff8800"]
    with pytest.raises(KleeError, match=r"line 1.*not a finite number"):
        read("NaN 0 0 ff8800\n" + HEX, cell_size=1)


def test_what_is_no_colour_is_not_taken_for_one(read):
    words = read("x,y,z,colour\n0,0,0,facade\n1,0,0,roof", cell_size=1)
    assert {each.name for each in words.materials} == {"facade", "roof"}
    other = read("x,y,z,r,g,b\n0,0,0,300,1,1", cell_size=1)
    assert (other.labels, "Ignored the columns r, g and b" in other.warnings[0]) == (None, True)


def test_six_numbers_that_look_like_cells_name_both_readings(read):
    both = "--cell-size 1.*--columns xmin,ymin,zmin,xmax,ymax,zmax"
    bright = RGB.replace(" 0\n", " 40\n")
    (warning,) = read(bright).warnings
    assert all(flag in warning for flag in both.split(".*"))
    assert read(bright, columns="xmin,ymin,zmin,xmax,ymax,zmax").warnings == []
    with pytest.raises(KleeError, match=f"low .* above its high.*{both}"):
        read(bright + "1 1 1 0 0 0")


def test_ordinary_boxes_of_whole_numbers_draw_no_warning(read):
    random = np.random.default_rng(0)
    lows = np.argwhere(GRID) + 40
    scattered = random.integers(0, 150, (40, 3))
    for rows in ([lows, lows + 1], [scattered, scattered + random.integers(1, 99, (40, 3))]):
        assert read(saved(np.hstack(rows)), "a.npy").warnings == []
        assert "two corners" in read(saved(np.hstack(rows)), "a.npy", cell_size=1).warnings[0]


@pytest.mark.parametrize(
    ("content", "name", "size", "message"),
    [
        ("x0,y0,z0,x1,y1,z1\n0,0,0,1,1,1", "a.csv", 1, "sizes of their own"),
        ("[[[0, 0, 0], [1, 1, 1]]]", "a.json", 1, "sizes of their own"),
        (saved(np.ones((1, 2, 3))), "a.npy", 1, "sizes of their own"),
        ('{"elements": []}', "a.json", 1, "sizes of their own"),
        (BLOCKS, "a.csv", "0,5", "not a cell size"),
        (BLOCKS, "a.csv", "1,5", "one size, or 3"),
        *((BLOCKS, "a.csv", size, "not a cell size") for size in (0, -1, "big", np.nan, [])),
    ],
    ids=range(11),
)
def test_cell_size_refusal(read, content, name, size, message):
    with pytest.raises(KleeError, match=rf"{message}.*\(cell_size\)"):
        read(content, name, cell_size=size)


@pytest.mark.parametrize(
    ("content", "name"),
    [
        (saved(np.arange(8).reshape(2, 2, 2) == 7), "a.npy"),
        (binvox([0, 7, 1, 1], lines="scale 9\n"), "a.binvox"),
        (vox(model((2, 2, 2), (1, 1, 1, 5))), "a.vox"),
    ],
    ids=["npy", "binvox", "vox"],
)
def test_grids_take_the_cell_size(read, content, name):
    assert read(content, name, cell_size="0.5,1,2").rows.tolist() == [[[0.5, 1, 2], [1, 2, 4]]]


def test_a_dense_list_is_meshed_as_a_grid(read):
    size, cells = np.array([0.5, 1, 2]), np.argwhere(GRID)
    content = saved(np.column_stack([(cells - 2.5) * size, GRID[GRID != 0]]))
    grid, rows = (read(content, "a.npy", cell_size=size, keep_voxels=k) for k in (True, False))
    assert (grid.voxels is not None, len(rows.rows)) == (True, len(cells))
    assert outcome(grid, Options(), Storage()) == outcome(rows, Options(), Storage())
    for text in ("0 0 0\n999 999 999", "0 0 0\n0 0 0", "x y z cutter\n0 0 0 0\n1 0 0 1"):
        assert read(text, cell_size=1, keep_voxels=True).voxels is None


def test_cutters_that_are_cells_share_the_cell_size(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", np.ones((5, 5, 5), bool))
    np.save("grid.npy", np.ones((3, 3, 3), bool))
    (tmp_path / "cells.csv").write_text("0,0,0\n0.1,0,0")
    (tmp_path / "box.csv").write_text("0,0,0,0.3,1,1")
    for cutters, cells in (("grid.npy", 98), ("cells.csv", 123), ("box.csv", 50)):
        ran = klee("volume", "a.npy", "--cell-size", "0.1", "--cutters", cutters, "--json")
        assert (ran.json["volume"], ran.err) == (pytest.approx(cells / 1000), "")
