"""Minecraft's Java and Bedrock models, and Blockbench projects."""

import itertools
import json
import os

import numpy as np
import pytest
from trimesh.transformations import euler_matrix

from klee_addon.core import KleeError, union_volume
from klee_addon.formats import read_boxes
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.tilted import settle_tilted
from tests.cli.running import klee


def model(*elements, **rest):
    return json.dumps(
        {"elements": [{"from": [0, 0, 0], "to": [1, 2, 4]} | e for e in elements]} | rest
    )


def test_y_up_becomes_z_up_without_mirroring(read):
    assert read(model({}), "a.json").rows.tolist() == [[[0, -4, 0], [1, 0, 2]]]


def test_flat_and_tilted_elements_are_counted(read):
    tilted = {"name": "brace", "rotation": {"origin": [8, 8, 8], "axis": "y", "angle": 22.5}}
    upright = {"rotation": {"origin": [8, 8, 8], "axis": "y", "angle": 0}}
    found = read(model(tilted, {"to": [1, 0, 1]}, {"to": [0, 1, 1]}, upright), "a.json")
    found = settle_tilted(found, Options(), solver=None)
    assert found.place(0).endswith("element 4")
    assert len(found.rows) == 1
    assert "1 tilted element" in found.warnings[1]
    assert '"brace"' in found.warnings[1]
    assert "2 flat elements" in found.warnings[0]


@pytest.mark.parametrize(
    "turned",
    [
        {"rotation": {"origin": [8, 0, 8], "axis": "y", "angle": 90}},
        {"rotation": {"origin": [8, 0, 8], "x": 0, "y": 90, "z": 0}},
        {"rotation": [0, 90, 0], "origin": [8, 0, 8]},
    ],
)
def test_quarter_turn(read, turned):
    # About y, z turns into x, and x into -z: the box then spans x 0 to 4 and z 15 to 16.
    assert read(model(turned), "a.json").rows.tolist() == [[[0, -16, 0], [4, -15, 2]]]


@pytest.mark.parametrize("is_version_5", [False, True])
def test_blockbench_groups_turn_and_hide_their_elements(read, is_version_5):
    groups = [{"uuid": "g", "rotation": [0, 0, 45]}, {"uuid": "h", "export": False}]
    tree = [{"uuid": "g", "children": ["a", "b"]}, {"uuid": "h", "children": ["c"]}]
    merged = [node | group for node, group in zip(tree, groups, strict=True)]
    rest = {"outliner": tree, "groups": groups} if is_version_5 else {"outliner": merged}
    elements = [{"uuid": "a", "rotation": [0, 0, 45], "inflate": 1}, {"uuid": "b"}, {"uuid": "c"}]
    found = read(model(*elements, {"type": "mesh"}, {"type": "locator"}, **rest), "a.bbmodel")
    found = settle_tilted(found, Options(), solver=None)
    assert found.rows.tolist() == [[[-3, -5, -1], [1, 1, 2]]]
    assert [each.split("Left out ")[1].split(",")[0] for each in found.warnings] == [
        "1 hidden element",
        "1 free-form element",
        "1 tilted element",
    ]


def corners(tilted):
    points = np.array(list(itertools.product(*tilted.box.T)))
    return sorted((points @ tilted.matrix[:3, :3].T + tilted.matrix[:3, 3]).round(9).tolist())


def test_a_tilted_element_keeps_its_place(read):
    group = {"rotation": [0, 0, 30], "origin": [5, 0, 0], "children": ["a"]}
    element = {"uuid": "a", "name": "brace", "rotation": [10, 20, 40], "origin": [1, 2, 3]}
    found = read(model(element, outliner=[group]), "a.bbmodel")
    points = np.array(list(itertools.product((0, 1), (0, 2), (0, 4))))
    for node in (element, group):
        turn = euler_matrix(*np.radians(node["rotation"]), "sxyz")[:3, :3]
        points = (points - node["origin"]) @ turn.T + node["origin"]
    points = points[:, [0, 2, 1]] * [1, -1, 1]
    assert (len(found.rows), found.warnings, found.tilted[0].name) == (0, [], "brace")
    assert np.allclose(corners(found.tilted[0]), sorted(points.tolist()))
    moved = found.scaled(2).relative_to(np.array([1.0, 0, 0]))
    assert np.allclose(corners(moved.tilted[0]), sorted((2 * points - [1, 0, 0]).tolist()))


def test_rescale_makes_a_diagonal_span_the_block(read):
    turn = {"origin": [8, 8, 8], "axis": "y", "angle": 45, "rescale": True}
    pane = {"from": [0, 0, 7.999], "to": [16, 16, 8.001], "rotation": turn}
    points = corners(read(model(pane), "a.json").tilted[0])
    assert np.ptp(points, axis=0) == pytest.approx([16, 16, 16], abs=0.01)


@pytest.mark.parametrize(
    "element",
    [{"rotation": [0, 45, 0]}, {"visibility": False}, {"to": [1, 1, 0]}, {"type": "mesh"}],
)
def test_it_is_an_error_if_all_is_left_out(tmp_path, element):
    (path := tmp_path / "a.json").write_text(model(element))
    outcome = klee("volume", path)
    assert (outcome.status, outcome.out) == (1, "")
    assert "No box is left. Left out 1" in outcome.err


def turned_arm(version):
    arm, post = {"uuid": "a", "to": [4, 1, 1]}, {"from": [0, -4, 0], "to": [1, 0, 1]}
    tree = [{"rotation": [0, 0, 90], "children": ["a"]}]
    return model(arm, post, outliner=tree, meta={"format_version": version})


HIDDEN_GROUP = {
    "groups": [{"uuid": "g", "visibility": False}],
    "outliner": [{"uuid": "g", "children": ["a"]}],
}
PROJECTS = {
    "stretch": (model({"to": [2, 2, 2], "stretch": [2, 1, 1]}), 16),
    "inflate, then stretch": (model({"to": [2, 2, 2], "stretch": [2, 1, 1], "inflate": 1}), 128),
    "inverted": (model({"from": [4, 4, 4], "to": [0, 0, 0], "inflate": -0.5}), 125),
    "turn before 3.2": (turned_arm("3.0"), 4),
    "turn from 3.2": (turned_arm("3.2"), 8),
    "turn in 3.10": (turned_arm("3.10"), 8),
    "early key": ('{"meta": {"format": "2.0"}, "cubes": [{"from": [0,0,0], "to": [1,2,3]}]}', 6),
    "shown in a hidden group": (model({"uuid": "a"}, **HIDDEN_GROUP), 8),
}


@pytest.mark.parametrize(("content", "volume"), PROJECTS.values(), ids=PROJECTS)
def test_projects_are_read_as_blockbench_shows_them(read, content, volume):
    assert union_volume(read(content, "a.bbmodel").rows) == volume


def test_a_compressed_backup_is_named(read):
    with pytest.raises(KleeError, match=r"compressed Blockbench .* save it again"):
        read("<lz>\u3d91\u1b59", "a.bbmodel")


@pytest.fixture
def pack(tmp_path):
    def add(name, content):
        path = tmp_path / "pack" / "assets" / name
        path.parent.mkdir(parents=True, exist_ok=True)
        path.write_text(content if isinstance(content, str) else json.dumps(content))
        return path

    return add


def test_elements_come_from_the_nearest_parent_that_has_any(pack):
    pack("minecraft/models/block/cube.json", model({"to": [16, 16, 16]}))
    pack("minecraft/models/block/slab.json", model({"to": [16, 8, 16]}, parent="block/cube"))
    pack("demo/models/block/base.json", {"parent": "block/slab", "elements": []})
    found = read_boxes(pack("demo/models/item/child.json", {"parent": "demo:block/base"}))
    assert (found.name, union_volume(found.rows)) == ("child", 2048)
    assert found.place(0).endswith("slab.json, element 1")


@pytest.mark.parametrize(
    ("parent", "message"),
    [
        ("demo:child", "form a loop"),
        ("demo:other", "form a loop"),
        ("block/cube_all", "not in this pack"),
        ("demo:../../../../outside", "outside the pack"),
        ("..:../../outside", "outside the pack"),
        ("demo:..\\..\\outside", "not the name"),
        ("/outside", "not the name"),
        (3, "not the name"),
    ],
)
def test_parents_stay_in_the_pack_and_do_not_loop(pack, tmp_path, parent, message):
    (tmp_path / "outside.json").write_text(model({}))
    pack("demo/models/other.json", {"parent": "demo:child"})
    with pytest.raises(KleeError, match=message):
        read_boxes(pack("demo/models/child.json", {"parent": parent}))


@pytest.mark.skipif(os.name == "nt", reason="links need a privilege there")
def test_a_link_does_not_lead_out_of_the_pack(pack, tmp_path):
    (tmp_path / "outside.json").write_text(model({}))
    child = pack("demo/models/child.json", {"parent": "demo:link"})
    child.with_name("link.json").symlink_to(tmp_path / "outside.json")
    with pytest.raises(KleeError, match="outside the pack"):
        read_boxes(child)


def geometry(*bones):
    return json.dumps({"minecraft:geometry": [{"bones": bones}]})


CUBE = {"origin": [1, 2, 3], "size": [2, 4, 6]}


def test_bedrock_cubes_overlap(read):
    cubes = [{"origin": [x, 0, 0], "size": [2, 2, 2]} for x in (0, 1)]
    assert union_volume(read(geometry({"cubes": cubes}), "a.geo.json").rows) == 12


@pytest.mark.parametrize("angle", [90, 25])
def test_bedrock_is_the_project_that_blockbench_makes_of_it(read, angle):
    cube = CUBE | {"pivot": [1, 1, 0], "rotation": [angle, 90, 0]}
    arm = {"name": "arm", "parent": "Body", "inflate": 0.5, "cubes": [cube]}
    body = {"name": "body", "pivot": [4, 0, 2], "rotation": [0, 90, angle]}
    element = {"uuid": "a", "from": [-3, 2, 3], "to": [-1, 6, 9], "inflate": 0.5}
    element |= {"origin": [-1, 1, 0], "rotation": [-angle, -90, 0]}
    group = {"origin": [-4, 0, 2], "rotation": [0, -90, angle], "children": ["a"]}
    found = read(geometry(arm, body), "a.json")
    project = read(model(element, outliner=[group]), "a.bbmodel")
    assert len(found.rows) + len(found.tilted) == 1
    assert found.rows.tolist() == project.rows.tolist()
    assert list(map(corners, found.tilted)) == list(map(corners, project.tilted))


def test_a_bedrock_cube_without_a_pivot_turns_about_its_centre(read):
    found = read(geometry({"cubes": [CUBE | {"rotation": [0, 90, 0]}]}), "a.json")
    assert found.rows.tolist() == [[[-5, -7, 2], [1, -5, 6]]]


def test_early_bedrock_and_what_is_left_out_of_it(read):
    bones = [{"name": "a", "cubes": [CUBE]}, {"name": "b", "neverRender": True, "cubes": [CUBE]}]
    content = {"geometry.a:geometry.base": {"bones": bones}, "geometry.b": {"bones": bones}}
    found = read(json.dumps(content), "a.json")
    assert (found.names, found.rows.tolist()) == (["a"], [[[-3, -9, 2], [-1, -3, 6]]])
    for warning, word in zip(found.warnings, ["geometry.b", "inherits", "hidden"], strict=True):
        assert word in warning


@pytest.mark.parametrize(
    ("bone", "message"),
    [
        ({"name": "a", "parent": "a"}, 'bone "a": Its parents form a loop'),
        ({"name": "a", "cubes": [CUBE, {"size": 1}]}, 'bone "a", cube 2: Its "size"'),
    ],
)
def test_bedrock_refusal(read, bone, message):
    with pytest.raises(KleeError, match=message):
        read(geometry(bone), "a.json")


def test_a_bind_pose_turns_its_own_cubes_and_not_its_children(read):
    body = {"name": "body", "pivot": [0, 12, 3], "bind_pose_rotation": [90, 0, 0]}
    body["cubes"] = [{"origin": [-4, 5, -3], "size": [8, 14, 6]}]
    leg = {"name": "leg", "parent": "body", "cubes": [{"origin": [-1, 0, 5], "size": [2, 6, 2]}]}

    def rows(**changes):
        return read(json.dumps({"geometry.beast": {"bones": [body | changes, leg]}}), "a.json").rows

    assert rows().tolist() == [[[-4, -10, 6], [4, 4, 12]], [[-1, -7, 0], [1, -5, 6]]]
    assert rows(bind_pose_rotation=None, rotation=[90, 0, 0])[0].tolist() == rows()[0].tolist()
