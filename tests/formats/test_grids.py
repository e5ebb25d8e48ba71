"""Dense grids, and the way that voxels take past the rows."""

import numpy as np
import pytest
from scipy import ndimage
from trimesh.exchange.binvox import export_binvox
from trimesh.voxel import VoxelGrid

from klee_addon.core import KleeError, voxel_boundary
from klee_addon.core.analysis.pieces import filling_steps, piece_count_steps
from klee_addon.core.analysis.thinness import thin_volume_steps
from klee_addon.core.base.errors import LimitError
from klee_addon.core.base.steps import run
from klee_addon.formats import read_points
from klee_addon.pipeline.boxset import BoxSet
from klee_addon.pipeline.measuring import volume_steps
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.storage import Storage
from klee_addon.pipeline.uniting import solid_steps
from klee_addon.pipeline.voxels import Voxels
from tests.cli.running import klee
from tests.formats.test_npy import header_alone, saved
from tests.formats.voxfile import group, model, shape, transform, vox

GRID = np.random.default_rng(0).integers(-1, 3, (4, 5, 6)) * 7


def binvox(data, dim="2 2 2", lines="translate 0 0 0\nscale 2\n", version=1):
    return f"#binvox {version}\ndim {dim}\n{lines}data\n".encode() + bytes(data)


@pytest.mark.parametrize(
    ("array", "options"),
    [
        (GRID, {}),
        (np.asfortranarray(GRID).astype(">i2"), {}),
        (GRID.astype(np.float32), {"array": "grid"}),
    ],
)
def test_whole_numbers_are_labels(read, array, options):
    found = read(saved(np.pad(array, (1, 0)).astype(array.dtype)), "a.npy", **options)
    cells = found.rows[:, 0].astype(int) - 1
    assert cells.tolist() == np.argwhere(GRID).tolist()
    assert [found.materials[n].priority for n in found.labels] == GRID[GRID != 0].tolist()


@pytest.mark.parametrize("array", [GRID != 0, (GRID != 0).astype(np.uint8) * 255])
def test_a_mask_has_no_materials(read, array):
    found = read(saved(array), "a.npy")
    assert (len(found.rows), found.materials) == (np.count_nonzero(GRID), [])


def test_too_many_labels_are_ignored(read):
    found = read(saved(np.arange(11**3).reshape(11, 11, 11)), "a.npy")
    assert (len(found.rows), found.labels) == (11**3 - 1, None)
    assert "too many" in found.warnings[0]


def test_what_is_valid_as_boxes_stays_boxes_unless_the_user_says(read):
    content = saved(np.array([[[0, 0, 0], [1, 2, 3]]]))
    assert read(content, "a.npy").rows.tolist() == [[[0, 0, 0], [1, 2, 3]]]
    assert read(content, "a.npy", array="grid").rows[:, 0, 2].tolist() == [0, 1, 2]
    narrow = read(saved(GRID[:, :2]), "a.npy")
    assert len(narrow.rows) == np.count_nonzero(GRID[:, :2])
    assert "for a grid" in narrow.warnings[0]


@pytest.mark.parametrize(
    ("content", "options", "message"),
    [
        (saved(np.array([[[2, 0, 0], [1, 2, 3]]])), {}, r"row 0: .*Swap the two.*\(array\)"),
        (saved(GRID / 2), {}, r"say that it is a grid \(array\)"),
        (saved(GRID / 2), {"array": "grid"}, "fractions"),
        (saved(GRID[0]), {"array": "grid"}, "three axes"),
        (saved(GRID), {"array": "boxes"}, "Save boxes as"),
        (saved(GRID), {"max_boxes": 10}, "voxels are more than the limit"),
        (header_alone((2000, 2000, 2000)), {}, "past the limit"),
        (header_alone((500, 500, 500)), {}, "cut short"),
    ],
    ids=["slip", "floats", "fractions", "flat", "boxes", "voxels", "cells", "declared size"],
)
def test_array_refusal(read, content, options, message):
    with pytest.raises(KleeError, match=message):
        read(content, "a.npy", **options)


def test_binvox_has_the_cells_that_trimesh_wrote_at_their_true_size(read):
    matrix = np.diag([0.25, 0.25, 0.25, 1])
    matrix[:3, 3] = 3, -1, 10
    written = VoxelGrid(GRID[:4, :4, :4] > 0, matrix)
    rows = read(export_binvox(written), "a.binvox").rows
    assert rows.mean(axis=1).tolist() == written.points.tolist()
    assert np.prod(rows[:, 1] - rows[:, 0], axis=1).sum() == pytest.approx(written.volume)


def test_binvox_is_unpacked_in_slabs_that_hold_no_empty_space(read, monkeypatch):
    monkeypatch.setattr("klee_addon.formats.readers.binvox._SLAB", 60)
    grid = np.pad(GRID[:, :3, :4] % 5, ((3, 0), (1, 1), (1, 0)))
    cells = grid.transpose(0, 2, 1).ravel()
    starts = np.flatnonzero(np.diff(cells, prepend=-1))
    runs = np.column_stack([cells[starts], np.diff(starts, append=len(cells))])
    content = binvox(runs.ravel().tolist(), "7 5 5", "scale 7\n")
    slabs = read(content, "a.binvox", keep_voxels=True).voxels.grids
    assert (len(slabs), sum(each.size for each in slabs) <= 4 * 3 * 4) == (3, True)
    rows = read(content, "a.binvox")
    assert rows.rows[:, 0].tolist() == np.argwhere(grid).tolist()
    assert [rows.materials[n].priority for n in rows.labels] == grid[grid != 0].tolist()


def test_binvox_scale_offset_and_labels(read):
    lines = "translate -1 10 .5\r\n# remark\nscale 3\n"
    found = read(binvox([0, 1, 4, 1, 9, 1, 0, 5], lines=lines, version=2), "a.binvox")
    assert found.rows.tolist() == [[[-1, 10, 2], [0.5, 11.5, 3.5]], [[-1, 11.5, 0.5], [0.5, 13, 2]]]
    assert [found.materials[n].name for n in found.labels] == ["Label 9", "Label 4"]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"0,1", "not a binvox"),
        (binvox([1, 3]), "declares 8 cells and holds 3"),
        (binvox([1, 9]), "declares 8 cells and holds 9"),
        (binvox([1, 8], dim="1000 1000 1000"), "declares 1,000,000,000 cells"),
        (binvox([1, 8], dim="99999 99999 99999"), "past the limit"),
        (binvox([1, 8], dim="2 2"), '"dim"'),
        (binvox([1, 8], dim="-2 -2 2"), "not a possible"),
        (binvox([1, 8], lines="scale nan\n"), '"scale"'),
        (binvox([1, 8], lines="translate 1e30 0 0\n"), "too small"),
    ],
)
def test_binvox_refusal(read, content, message):
    with pytest.raises(KleeError, match=f"a.binvox: .*{message}"):
        read(content, "a.binvox")


def scene(seed, spread):
    """Two models, each shown twice, turned and mirrored within a turned group."""
    random = np.random.default_rng(seed)
    grids = random.integers(0, 3, (2, 3, 4, 5)) * 5
    models = [model(g.shape, *((*at, g[tuple(at)]) for at in np.argwhere(g))) for g in grids]

    def placed(node, child):
        bits = random.choice([4, 8, 1, 9, 2, 6]) + 16 * random.integers(8)
        return transform(
            node, child, _r=bits, _t=" ".join(map(str, random.integers(spread, size=3)))
        )

    nodes = [placed(0, 1), group(1, 2, 3, 4, 5), *(placed(n, 6 + n % 2) for n in range(2, 6))]
    return vox(*models, *nodes, shape(6, 0), shape(7, 1))


def dense(side):
    return model((side,) * 3, *((*at, 1 + at[2] % 2) for at in np.ndindex(side, side, side)))


def outcome(found, options, storage):
    solid = run(solid_steps(found, options, storage))
    mesh, volume = solid.mesh, run(volume_steps(found, options, storage)).figures
    arrays = [each.tolist() for each in (mesh.vertices, mesh.loops, mesh.labels)]
    return arrays, mesh.materials, solid.figures, volume, solid.warnings


@pytest.fixture
def grids_always_pay(monkeypatch):
    monkeypatch.setattr("klee_addon.formats.readers.vox._GRID_COST", 0)


@pytest.mark.usefixtures("grids_always_pay")
@pytest.mark.parametrize(
    ("name", "content"),
    [
        *(("a.vox", scene(seed, 4)) for seed in range(4)),
        ("a.vox", scene(0, 10**6)),
        ("a.npy", saved(GRID)),
        ("a.binvox", binvox([1, 3, 0, 4, 1, 1], lines="translate 1 2 3\nscale 0.5\n")),
    ],
    ids=[*"0123", "far apart", "npy", "binvox"],
)
@pytest.mark.parametrize(
    "options", [Options(), Options(materials=False, fill_cavities=True, contacts="BRIDGE")]
)
def test_grids_give_what_their_rows_give_without_making_any(
    read, monkeypatch, name, content, options
):
    storage = Storage(origin=np.array([1.0, 0, -2]))
    expected = outcome(read(content, name), options, storage)
    monkeypatch.delattr(BoxSet, "as_rows")
    assert outcome(read(content, name, keep_voxels=True), options, storage) == expected


@pytest.mark.usefixtures("grids_always_pay")
@pytest.mark.parametrize(
    ("content", "name"),
    [(saved(GRID.repeat(2, 0)), "a.npy"), (scene(1, 4), "a.vox")],
    ids=["npy", "vox"],
)
@pytest.mark.parametrize(
    ("options", "operation"),
    [
        (Options(grow=0.7), None),
        (Options(grow=0.5, shell=-0.25, parts="MATERIAL", contacts="WELD"), None),
        (Options(cutter_materials=True, contacts="WELD"), BoxSet.cut_by),
        (Options(shell=0.25, parts="MATERIAL", contacts="WELD"), BoxSet.within),
    ],
    ids=["grow", "hollow parts", "cutters", "clipped parts"],
)
def test_reshaped_grids_give_what_their_rows_give_without_making_any(
    read, monkeypatch, content, name, options, operation
):
    monkeypatch.setattr("klee_addon.core.grids.voxel_corners._BLOCK", 200)
    tool = read("x0,y0,z0,x1,y1,z1,material\n-9,-9,-9,2.5,9,3,glass")

    def result(box_set):
        box_set = operation(box_set, tool) if operation else box_set
        arrays, materials, figures, volume, warnings = outcome(box_set, options, Storage())
        return arrays, materials, figures.volume, figures.boxes, volume.volume, warnings

    expected = result(read(content, name))
    assert not any("cut away" in warning for warning in expected[-1])
    monkeypatch.setattr(Voxels, "filled_cells", None)
    assert result(read(content, name, keep_voxels=True)) == expected


@pytest.mark.parametrize(
    "content",
    [
        vox(model((256,) * 3, (0, 0, 0, 1), (255, 255, 255, 1))),
        vox(model((1, 1, 1), *[(0, 0, 0, 1)] * 99)),
        vox(dense(5), model((1, 1, 1), (0, 0, 0, 0))),
    ],
    ids=["sparse", "one cell twice", "index 0"],
)
def test_models_that_suit_no_grid_become_rows(read, content):
    assert read(vox(dense(5)), "a.vox", keep_voxels=True).voxels
    assert read(content, "a.vox", keep_voxels=True).voxels is None


def test_the_limits_hold_for_grids(read):
    with pytest.raises(LimitError, match="125 voxels"):
        read(vox(dense(5)), "a.vox", keep_voxels=True, max_boxes=124)
    found = read(saved(GRID), "a.npy", keep_voxels=True)
    with pytest.raises(LimitError, match="vertices"):
        run(solid_steps(found, Options(max_vertices=20), Storage()))


@pytest.mark.parametrize(
    ("flags", "volume"),
    [
        ([], 125),
        (["--cutters", "hole.csv"], 124.5),
        (["--within", "hole.csv"], 0.5),
        (["--method", "bentley"], 125),
        (["--cross-check"], 125),
    ],
)
def test_rows_are_made_where_they_are_needed(tmp_path, monkeypatch, flags, volume):
    monkeypatch.chdir(tmp_path)
    np.save("a.npy", np.ones((5, 5, 5), bool))
    (tmp_path / "hole.csv").write_text("1,1,1,2,2,1.5")
    figures = klee("volume", "a.npy", "--json", *flags).json
    assert (figures["volume"], figures["boxes"]) == (volume, 125)
    assert ("check_volume" in figures) == ("--cross-check" in flags)


def test_none_is_no_limit(read, tmp_path):
    assert read(saved(GRID), "a.npy", max_boxes=None).count == np.count_nonzero(GRID)
    assert len(read("x,y\n1,2", reader=read_points, max_points=None).points) == 1
    limits = "--max-boxes", "none", "--max-vertices", "None"
    assert klee("union", tmp_path / "a.npy", "-o", tmp_path / "a.stl", *limits).status == 0
    for value in (None, 0):
        assert Options(max_boxes=value, max_vertices=value).max_vertices > Options().max_vertices


@pytest.mark.parametrize("seed", range(4))
def test_pieces_of_large_voxels_are_those_that_share_faces(seed):
    grid = np.random.default_rng(seed).integers(-4, 3, (6, 6, 6)).clip(0)
    boundary = voxel_boundary(grid, cell_size=0.1)
    boxes, _ = run(filling_steps(boundary))
    assert run(piece_count_steps(boxes, 0.09)) == ndimage.label(grid)[1]
    assert (run(thin_volume_steps(boundary, 0.09)), run(thin_volume_steps(boundary, 0.11)) > 0) == (
        0,
        True,
    )
