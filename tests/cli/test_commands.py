"""`klee volume` and `klee union`, with no Blender."""

import numpy as np
import pytest

from benchmarks.scenes import scatter
from klee_addon.core.volume import VOLUME_METHODS
from tests.cli.running import klee, python
from tests.formats.readback import read_solid
from tests.formats.voxfile import model, vox
from tests.grid import Grid, tied_boxes

HEADER = "xmin,ymin,zmin,xmax,ymax,zmax"
OVERLAP = [(0, 0, 0, 20, 20, 20), (10, 0, 0, 30, 20, 20)]
EDGE_CONTACT = [(0, 0, 0, 1, 1, 1), (1, 1, 0, 2, 2, 1)]
# Runs the package as if bpy were not installed.
WITHOUT_BPY = (
    "import runpy, sys; sys.modules['bpy'] = None; runpy.run_module('klee_addon', {}, '__main__')"
)


@pytest.fixture
def table(tmp_path):
    def write(boxes, name="boxes.csv", header=HEADER):
        rows = np.reshape(boxes, (len(boxes), -1)) if len(boxes) else []
        (tmp_path / name).write_text("\n".join([header, *(",".join(map(str, r)) for r in rows)]))
        return tmp_path / name

    return write


def test_volume_as_text(table):
    outcome = klee("volume", table(OVERLAP))
    assert (outcome.status, outcome.err) == (0, "")
    assert outcome.out.splitlines()[:2] == ["volume      12000", "boxes       2"]


def test_no_boxes_have_no_volume(table):
    outcome = klee("volume", table([]), "--json")
    assert (outcome.json["volume"], outcome.json["boxes"]) == (0, 0)


@pytest.mark.parametrize("method", VOLUME_METHODS)
def test_every_method_with_a_cross_check(table, method):
    boxes = tied_boxes(1, 20)
    figures = klee("volume", table(boxes), "--method", method, "--cross-check", "--json").json
    assert figures["volume"] == figures["check_volume"] == Grid(boxes).volume()
    assert figures["method"] == method != figures["check_method"]


def test_volume_in_five_dimensions_but_no_mesh(table, tmp_path):
    boxes = tied_boxes(2, 10, dimensions=5)
    path = table(boxes, header="")
    assert klee("volume", path, "--json").json["volume"] == Grid(boxes).volume()
    assert "these are 5-D" in klee("union", path, "-o", tmp_path / "a.stl").err


@pytest.mark.parametrize("method", ["auto", "agarwal-steiger"])
def test_union(table, tmp_path, method):
    output = tmp_path / "a.ply"
    figures = klee("union", table(OVERLAP), "-o", output, "--method", method, "--json").json
    assert [figures[name] for name in ("volume", "area", "vertices", "boxes")] == [
        12000,
        3200,
        8,
        2,
    ]
    assert figures["method"].startswith(method)
    assert read_solid(output).volume == 12000


def test_stl_is_bridged_but_the_volume_is_that_of_the_boxes(table, tmp_path):
    outcome = klee("union", table(EDGE_CONTACT), "-o", tmp_path / "a.stl", "--json")
    assert "bridged" in outcome.err
    assert outcome.json["volume"] == 2
    assert 0 < outcome.json["bridge_volume"] < 1e-5
    assert read_solid(tmp_path / "a.stl").body_count == 1


@pytest.mark.parametrize(("contacts", "vertices"), [("split", 16), ("weld", 14)])
def test_contacts(table, tmp_path, contacts, vertices):
    outcome = klee(
        "union", table(EDGE_CONTACT), "-o", tmp_path / "a.obj", "--contacts", contacts, "--json"
    )
    assert outcome.json["vertices"] == vertices


def test_cutters_and_cavities(table, tmp_path):
    block, hole = table([(0, 0, 0, 3, 3, 3)]), table([(1, 1, 1, 2, 2, 2)], "hole.csv")
    assert klee("volume", block, "--cutters", hole, "--json").json["volume"] == 26
    union = ("union", block, "--cutters", hole, "-o", tmp_path / "a.3mf", "--json")
    assert klee(*union).json["vertices"] == 16
    filled = klee(*union, "--fill-cavities").json
    assert [filled[name] for name in ("volume", "cavities_filled", "cavity_volume")] == [27, 1, 1]


def test_snapping_names_the_line_that_it_flattened(table):
    boxes = [(0, 0, 0, 1, 1, 1), (1.001, 0, 0, 2, 1, 1), (5, 0, 0, 5.001, 1, 1)]
    outcome = klee("volume", table(boxes), "--snap", 0.01, "--json")
    assert outcome.json["volume"] == 2
    assert "boxes.csv, line 4" in outcome.err


def test_voxel_colours_become_materials(tmp_path):
    (path := tmp_path / "a.vox").write_bytes(vox(model((2, 1, 1), (0, 0, 0, 1), (1, 0, 0, 9))))
    union = ("union", path, "-o", tmp_path / "a.obj", "--faces", "polygons", "--json")
    assert klee(*union).json["faces"] == 10
    assert (tmp_path / "a.mtl").read_text().count("newmtl") == 2
    assert klee(*union, "--no-materials").json["faces"] == 6
    assert "cannot keep materials" in klee(*union, "--method", "agarwal-steiger").err


def test_scale_unit_and_up(table, tmp_path):
    path = table([(0, 0, 0, 1, 2, 3)], header=HEADER.replace(",", " (m),") + " (m)")
    klee("union", path, "-o", tmp_path / "a.stl", "--unit", "cm", "--scale", 0.5, "--up", "y")
    assert read_solid(tmp_path / "a.stl").extents.tolist() == [50, 150, 100]


def test_more_workers_write_the_same_bytes(tmp_path):
    np.save(path := tmp_path / "boxes.npy", scatter(30_000))  # enough for several batches
    for jobs in (1, 2):
        assert klee("union", path, "-o", tmp_path / f"{jobs}.ply", "--jobs", jobs).status == 0
    assert (tmp_path / "1.ply").read_bytes() == (tmp_path / "2.ply").read_bytes()


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--max-boxes", 1], "(--max-boxes)"),
        (["--max-vertices", 10], "(--max-vertices)"),
        (["--method", "agarwal-steiger"], "boxes.csv, line 3: The box"),
        (["--collection", "Walls"], "only for .blend files"),
        (["--encoding", "klingon"], "Unknown encoding"),
        (["--cutters", "gone.csv"], "Check the path"),
    ],
)
def test_bad_input_keeps_the_old_file(table, tmp_path, flags, message):
    (output := tmp_path / "a.stl").write_text("old")
    outcome = klee("union", table([(0, 0, 0, 1, 1, 1), (2, 0, 0, 900, 1, 1)]), "-o", output, *flags)
    assert (outcome.status, outcome.out, output.read_text()) == (1, "", "old")
    assert message in outcome.err


@pytest.mark.parametrize(
    "arguments",
    ["", "unite a", "union a", "volume a --snap -1", "volume a --method x", "volume a -j 0"],
)
def test_bad_usage(arguments):
    outcome = klee(*arguments.split())
    assert (outcome.status, outcome.out) == (2, "")
    assert outcome.err.startswith("usage: klee")


def test_help():
    outcome = klee("union", "--help")
    assert outcome.status == 0
    assert "--fill-cavities" in outcome.out


def test_as_a_program_without_blender(table, tmp_path):
    path = table(OVERLAP)
    assert (
        python("-c", WITHOUT_BPY, "union", path, "-o", tmp_path / "a.3mf", "--json").json["volume"]
        == 12000
    )
    for arguments in (["volume", "a.blend"], ["union", path, "-o", tmp_path / "a.glb"]):
        outcome = python("-c", WITHOUT_BPY, *arguments)
        assert (outcome.status, outcome.err.count("\n")) == (1, 1)
        assert "needs Blender" in outcome.err
