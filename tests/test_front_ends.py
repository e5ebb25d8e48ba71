"""The same scenes through every front end give the same mesh, figures and warnings."""

import json
from dataclasses import asdict
from typing import NamedTuple

import bpy
import numpy as np
import pytest
import trimesh

import klee_addon
from klee_addon.blender.figures import load_figures
from klee_addon.blender.progress import ProgressOperator
from klee_addon.pipeline.options import core_name
from tests.blender.builders import add_object, boxes_mesh, new_mesh, select_only
from tests.blender.outcomes import move, pause, world_vertices
from tests.cli.running import klee
from tests.formats.voxfile import model, vox
from tests.grid import Grid, tied_boxes

COMMON_FIGURES = ("volume", "area", "vertices", "faces", "corners", "boxes", "cutters")
SLIVER = [[1, 1, 1], [1 + 2**-22, 2, 2]]  # too thin for float32 beside the other boxes


class Outcome(NamedTuple):
    faces: set | None  # each as its material's name and its corners
    figures: dict | None
    warnings: list


@pytest.fixture(autouse=True)
def warnings(monkeypatch):
    """Klee, registered in an empty scene, and what its operators have warned of."""
    given, warn = [], ProgressOperator.warn

    def record(operator, messages):
        given.extend(messages)
        warn(operator, messages)

    monkeypatch.setattr(ProgressOperator, "warn", record)
    bpy.ops.wm.read_homefile(use_empty=True)
    klee_addon.register()
    yield given
    klee_addon.unregister()


def faces_of_object(obj):
    points, materials = world_vertices(obj).astype(np.float32).tolist(), obj.data.materials
    return {
        (
            materials[face.material_index].name.replace(" ", "_") if materials else None,
            frozenset(tuple(points[vertex]) for vertex in face.vertices),
        )
        for face in obj.data.polygons
    }


def faces_of_file(path):
    points, faces, material = [], set(), None
    for word, *rest in map(str.split, path.read_text("utf-8").splitlines()):
        if word == "v":
            points.append(tuple(np.array(rest, float).astype(np.float32).tolist()))
        elif word == "usemtl":
            material = rest[0]
        elif word == "f":
            faces.add((material, frozenset(points[int(number) - 1] for number in rest)))
    return faces


def common(figures):
    return {name: figures.get(name) for name in (*COMMON_FIGURES, "bridge_volume")}


def by_every_route(path, warnings, **options):
    """The outcome of each front end on a box file. Import as Union takes no options."""
    outcomes, written = {}, path.with_suffix(".obj")

    def note(route, faces, owner):
        figures = owner and common(asdict(load_figures(owner)))
        outcomes[route] = Outcome(faces, figures, warnings.copy())
        warnings.clear()

    def run_command(route, source):
        flags = [f"--{core_name(name)}" for name, value in options.items() if value is True]
        flags += [
            f"--{core_name(name)}={str(v).lower()}" for name, v in options.items() if v is not True
        ]
        ran = klee("union", source, "-o", written, "--faces=polygons", "--up=z", "--json", *flags)
        said = [line.removeprefix("klee: warning: ") for line in ran.err.splitlines()]
        outcomes[route] = Outcome(faces_of_file(written), common(ran.json), said)

    run_command("command", path)
    if not options:
        bpy.ops.klee.import_boxes(filepath=str(path), mode="UNION")
        note("import", faces_of_object(bpy.context.object), bpy.context.object)
        bpy.ops.wm.read_homefile(use_empty=True)
    bpy.ops.klee.import_boxes(filepath=str(path), mode="OBJECTS")
    box, blend = bpy.context.selected_objects[0], path.with_suffix(".blend")
    bpy.ops.wm.save_as_mainfile(filepath=str(blend), copy=True)
    bpy.ops.klee.measure(**options)
    note("measure", None, bpy.context.scene)
    bpy.ops.klee.export(filepath=str(written), faces="POLYGONS", up="Z", **options)
    note("export", faces_of_file(written), None)
    bpy.ops.klee.union(**options)
    result = bpy.context.object
    note("union", faces_of_object(result), result)
    bpy.ops.klee.update()
    note("update", faces_of_object(result), result)
    result.klee_live = True
    for step in (16, -16):
        move(box, step, 0, 0)
        pause()
    note("live", faces_of_object(result), result)
    run_command("command on a .blend", blend)
    return outcomes


def assert_alike(outcomes):
    first = outcomes["command"]
    for route, outcome in outcomes.items():
        assert outcome.faces in (None, first.faces), route
        assert outcome.figures in (None, first.figures), route
        assert outcome.warnings == first.warnings, route


def write_table(path, boxes, labels, cutters):
    rows = [(*box.ravel(), label, 0) for box, label in zip(boxes, labels, strict=True)]
    rows += [(*np.ravel(cutter), "", 1) for cutter in cutters]
    lines = ["xmin,ymin,zmin,xmax,ymax,zmax,material,cutter"]
    path.write_text("\n".join(lines + [",".join(map(str, row)) for row in rows]))
    return path


@pytest.mark.parametrize(
    ("seed", "labels", "options"),
    [
        (0, ["oak", "brick", "glass"], {}),
        (1, [7, 2, 5], {}),
        (2, ["oak", "brick"], {"contacts": "BRIDGE"}),
        (3, [1, 2], {"contacts": "WELD", "fill_cavities": True}),
        (4, ["oak", "brick"], {"grow": 0.25, "shell": -0.125}),
    ],
)
def test_a_table_gives_one_solid(tmp_path, warnings, seed, labels, options):
    boxes, cutters = tied_boxes(seed, 25, longest=3), tied_boxes(seed + 100, 3, longest=2)
    path = write_table(tmp_path / "level.csv", boxes, np.resize(labels, len(boxes)), cutters)
    outcomes = by_every_route(path, warnings, **options)
    assert_alike(outcomes)
    figures = outcomes["union"].figures
    assert bool(figures["bridge_volume"]) == (options.get("contacts") == "BRIDGE")
    if set(options) <= {"contacts"}:
        assert figures["volume"] == Grid(boxes, None, cutters).volume()


def test_cutters_paint_alike(tmp_path, warnings):
    path = write_table(tmp_path / "hut.csv", np.array([[[0, 0, 0], [8, 8, 8]]]), ["oak"], [])
    with path.open("a") as table:
        table.write("\n1,-1,1,2,9,2,glass,1\n3,-1,1,4,9,2,,1")
    outcomes = by_every_route(path, warnings, cutter_materials=True)
    assert_alike(outcomes)
    assert [name for name, _ in outcomes["union"].faces].count("glass") == 4


def test_a_block_model_with_tilted_elements_is_joined_alike(tmp_path, warnings):
    turn = {"axis": "y", "angle": 22.5, "origin": [8, 8, 8]}
    elements = [{"from": [0, 0, 0], "to": [16, 2, 16]}]
    elements += [{"from": [x, 1, 4], "to": [x + 3, x, 9], "rotation": turn} for x in (4, 7, 12)]
    (path := tmp_path / "model.json").write_text(json.dumps({"elements": elements}))
    outcomes = by_every_route(path, warnings, non_boxes="JOIN")
    bpy.ops.klee.import_boxes(filepath=str(path), mode="UNION", non_boxes="JOIN")
    figures = common(asdict(load_figures(bpy.context.object)))
    outcomes["import"] = Outcome(None, figures, warnings)
    expected = {"volume": 512 + 15 * (2 + 5 + 10), "vertices": 28, "boxes": 1}
    for route, outcome in outcomes.items():
        assert outcome.warnings == [], route
        if outcome.faces:
            assert len({point for _, face in outcome.faces for point in face}) == 28, route
        for name, value in expected.items() if outcome.figures else ():
            assert outcome.figures[name] == pytest.approx(value, rel=1e-6), route


def test_overlapping_voxels_get_one_colour(tmp_path, warnings):
    path = tmp_path / "models.vox"
    path.write_bytes(
        vox(model((1, 1, 1), (0, 0, 0, 1)), model((3, 1, 1), *[(x, 0, 0, 2) for x in range(3)]))
    )
    outcomes = by_every_route(path, warnings)
    for outcome in outcomes.values():
        assert outcome.faces in (None, outcomes["command"].faces)
    assert len({material for material, _ in outcomes["union"].faces}) == 1


def test_a_flattened_cutter_is_named_by_import_and_command_alike(tmp_path, warnings):
    path = write_table(tmp_path / "a.csv", np.array([[[0, 0, 0], [8, 8, 8]]]), ["oak"], [SLIVER])
    bpy.ops.klee.import_boxes(filepath=str(path), mode="UNION")
    ran = klee("union", path, "-o", tmp_path / "a.stl")
    assert f"Snapping flattened 1 thin box ({path}, line 3)" in warnings[-1]
    assert ran.err.splitlines()[-1] == f"klee: warning: {warnings[-1]}"
    assert trimesh.load(tmp_path / "a.stl").volume == 512


def test_the_boxes_of_one_object_are_one_zone_to_operator_and_command(tmp_path):
    zone = add_object(boxes_mesh([(0, 0, 0, 2, 2, 2), (1, 1, 1, 3, 3, 3)]), "Zone")
    zone["klee_probability"] = 0.5
    bpy.ops.wm.save_as_mainfile(filepath=str(tmp_path / "zones.blend"), copy=True)
    scan = add_object(new_mesh([(1.5, 1.5, 1.5)], []), "Scan")
    select_only(zone)
    bpy.ops.klee.coverage(points="Scan")
    assert scan["klee_coverage"]["expected"] == 0.5
    (tmp_path / "scan.csv").write_text("x,y,z\n1.5,1.5,1.5\n")
    ran = klee("coverage", tmp_path / "zones.blend", tmp_path / "scan.csv", "--json")
    assert ran.json["expected"] == 0.5
