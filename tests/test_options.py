"""Every option that a front end offers changes what comes out, or a message says why not.

The options come from the declarations, the front ends' offers from their real properties and
flags, and the inputs from `option_cases.py`.
"""

import json
import math
import sys
import zlib
from dataclasses import asdict, replace
from functools import cache, partial
from typing import NamedTuple

import bpy
import numpy as np
import pytest

import klee_addon
from klee_addon.blender.figures import load_figures
from klee_addon.blender.progress import ProgressOperator
from klee_addon.blender.results import live
from klee_addon.formats.target import FOR_OUTPUT, FORMATS
from klee_addon.pipeline.options import DECLARED, FOR_FILE, FOR_READING, core_name
from tests.blender.builders import select_only
from tests.blender.outcomes import unite, world_vertices
from tests.cli.running import klee
from tests.option_cases import CASES, Case, hut, steps
from tests.release.surface import parser

ALL = {**DECLARED, **FOR_READING, **FOR_OUTPUT}
OPERATORS = ("union", "update", "measure", "export", "colliders", "import_boxes")
UPDATES = ("klee.update", "klee_options")
COMMANDS = ("union", "volume", "boxes")

warnings = []  # of the operators


class Outcome(NamedTuple):
    output: object  # None if it was refused
    messages: str


@pytest.fixture(autouse=True, scope="module")
def addon():
    klee_addon.register()
    yield
    klee_addon.unregister()


@pytest.fixture(autouse=True)
def record_warnings(monkeypatch):
    warnings.clear()
    monkeypatch.setattr(live, "BUDGET", math.inf)  # so that a busy machine still rebuilds
    monkeypatch.setattr(ProgressOperator, "warn", lambda _, messages: warnings.extend(messages))


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("options")


def build(case, *, as_result):
    data = bpy.data
    data.batch_remove([*data.objects, *data.meshes, *data.materials, *data.collections])
    case.scene()
    if as_result:
        select_only(unite(**case.built_with))


def looks(obj):
    mesh = obj.data
    faces = [(face.vertices[:], face.material_index) for face in mesh.polygons]
    uvs = [[uv.vector[:] for uv in layer.uv] for layer in mesh.uv_layers]
    names = [material and material.name for material in mesh.materials]
    return world_vertices(obj).tolist(), faces, uvs, names, load_figures(obj)


def take_files(folder):
    """What was written, which is then deleted."""
    files = {path.name: path.read_bytes() for path in folder.glob("out*")}
    for name in files:
        (folder / name).unlink()
    return files


def input_file(case, folder):
    name, content = case.file
    if isinstance(content, np.ndarray):
        np.save(folder / name, content)
    else:
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return folder / name


def by_operator(operator, case, values, folder, *, as_result):
    build(case, as_result=as_result)
    if operator == "export":
        values = values | {"filepath": str(folder / f"out{case.extension}")}
    elif operator == "import_boxes":
        values = values | {"filepath": str(input_file(case, folder))}
    warnings.clear()
    try:
        if operator == "klee_options":
            for name, value in values.items():
                setattr(bpy.context.object.klee_options, name, value)
            warnings.append(bpy.context.object["klee_recipe"].get("problem", ""))
        else:
            getattr(bpy.ops.klee, operator)(**values)
    except RuntimeError as error:
        assert "Traceback" not in str(error)  # noqa: PT017
        return Outcome(None, str(error))
    if operator == "measure":
        output = asdict(load_figures(bpy.context.scene))
    else:
        meshes = [obj for obj in bpy.context.scene.objects if obj.type == "MESH"]
        output = take_files(folder) or [looks(obj) for obj in meshes if obj.visible_get()]
    return Outcome(output, " ".join(warnings))


def flags_of(values):
    """--snap stands for two options, and so is given only with both."""
    values = dict(values)
    mode, distance = values.pop("snap", None), values.pop("snap_distance", None)
    flags = [f"--snap={distance}"] if mode and distance else []
    for name, value in values.items():
        flag = core_name(name)
        if isinstance(value, bool):
            flags.append(f"--{flag}" if value else f"--no-{flag}")
        elif isinstance(value, tuple):
            flags.append(f"--{flag}={','.join(map(str, value))}")
        elif ALL[name].is_angle:
            flags.append(f"--{flag}={math.degrees(value)}")
        else:
            flags.append(f"--{flag}={core_name(value) if ALL[name].choices else value}")
    return flags


def by_command(command, case, values, folder, *, as_result):
    blend = f"{zlib.crc32(repr((case.scene, as_result, case.built_with)).encode())}.blend"
    source = input_file(case, folder) if case.file else folder / blend
    if not source.exists():
        build(case, as_result=as_result)
        bpy.ops.wm.save_as_mainfile(filepath=str(source), copy=True)
    out = {"union": f"out{case.extension}", "boxes": "out.csv"}.get(command)
    ran = klee(command, source, "--json", *flags_of(values), *["-o", folder / out] if out else [])
    assert ran.status in (0, 1), ran.err
    return Outcome(None if ran.status else (json.loads(ran.out), take_files(folder)), ran.err)


def offers_of(properties):
    """For each declared option among Blender's properties, its choices but the default."""
    return {
        each.identifier: [
            item.identifier
            for item in getattr(each, "enum_items", ())
            if item.identifier != each.default
        ]
        for each in properties
        if each.identifier in ALL
    }


@cache
def front_ends():
    """For the name of each front end: how to run it, and what it offers."""
    ends = {}
    for name in OPERATORS:
        properties = getattr(bpy.ops.klee, name).get_rna_type().properties
        ends[f"klee.{name}"] = partial(by_operator, name), offers_of(properties)
    settings = bpy.types.Object.bl_rna.properties["klee_options"].fixed_type.properties
    ends["klee_options"] = partial(by_operator, "klee_options"), offers_of(settings)
    commands = parser()._subparsers._group_actions[0].choices
    for name in COMMANDS:
        offers = {
            action.dest.removeprefix("no_"): [
                choice.upper().replace("-", "_")
                for choice in action.choices or ()
                if choice != action.default
            ]
            for action in commands[name]._actions
        }
        ends[f"klee {name}"] = partial(by_command, name), offers
    return ends


def inputs_for(front_end, case):
    """The values of `as_result` to try."""
    if case.file:
        return [False]
    if front_end == "klee.import_boxes":  # see test_the_options_of_import_for_a_union
        return []
    if front_end == "klee.union":  # to it, a result is one more mesh made of boxes
        return [False]
    return [True] if front_end in UPDATES else [False, True]


def outcome_of(front_end, as_result, case, values, folder, known={}):  # noqa: B006
    """Many cases share the run without their option, so each run is remembered."""
    if (key := repr((front_end, as_result, case, values))) not in known:
        run, _ = front_ends()[front_end]
        known[key] = run(case, case.given | values, folder, as_result=as_result)
    return known[key]


@pytest.mark.parametrize("name", ALL)
def test_an_option_changes_the_output_or_says_why_not(name, folder, monkeypatch):
    assert name in CASES, f"Add a case for {name} to tests/option_cases.py"
    if name == "allow_slow":
        for module in [m for name, m in sys.modules.items() if name.startswith("klee_addon.")]:
            if hasattr(module, "MAX_SECONDS"):
                monkeypatch.setattr(module, "MAX_SECONDS", -1)
    tried, ignored = 0, []
    for front_end, (_, offers) in front_ends().items():
        for as_result in inputs_for(front_end, CASES[name]) if name in offers else ():
            case = CASES[name]
            value = offers[name][-1] if case.value is None else case.value
            if case.is_undone and front_end in UPDATES:
                case, value = replace(case, built_with={name: value}), ALL[name].default
            without = outcome_of(front_end, as_result, replace(case, value=None), {}, folder)
            with_it = outcome_of(front_end, as_result, case, {name: value}, folder)
            if with_it.output == without.output and with_it.messages in without.messages:
                ignored.append((front_end, "result" if as_result else "boxes", with_it.messages))
            tried += 1
    assert tried
    assert not ignored, f"{name} does nothing, and nothing says why: {ignored}"


def test_every_case_is_of_a_declared_option():
    assert set(CASES) <= set(ALL)


@pytest.mark.parametrize("mode", ["UNION", "OBJECTS"])
def test_the_options_of_import_for_a_union(tmp_path, mode):
    """Scenes cannot be imported, so this has files of its own."""
    turn = {"axis": "y", "angle": 2, "origin": [0, 0, 0]}
    elements = [{"from": [0, 0, 0], "to": [2, 2, 2]}, {"from": [4, 0, 0], "to": [6, 2, 2]}]
    model = "a.json", json.dumps({"elements": [elements[0], elements[1] | {"rotation": turn}]})
    table = "a.csv", "x0,y0,z0,x1,y1,z1,material,cutter\n0,0,0,3,3,3,a,\n1,1,1,2,2,4,b,x"
    for name in front_ends()["klee.import_boxes"][1].keys() & DECLARED.keys():
        case = CASES[name]
        case = Case(case.value, lambda: None, file=table if case.scene in (hut, steps) else model)
        without, with_it = (
            by_operator("import_boxes", case, values, tmp_path, as_result=False)
            for values in ({"mode": mode}, {"mode": mode, name: case.value})
        )
        assert with_it.output != without.output or ALL[name].label in with_it.messages, name


@pytest.mark.parametrize("extension", [".stl", ".3mf", ".obj", ".ply", ".usda"])
def test_a_format_names_each_option_that_it_cannot_use(tmp_path, extension):
    form, offered = FORMATS[extension], {**FOR_FILE, **FOR_OUTPUT}
    values = {n: CASES[n].value for n, each in offered.items() if not form.takes(each)}
    values = {name: "POLYGONS" if name == "faces" else value for name, value in values.items()}
    assert values
    build(CASES["grow"], as_result=False)
    bpy.ops.klee.export(filepath=str(tmp_path / f"a{extension}"), **values)
    for name in values:
        assert any(f"so {offered[name].label} has no effect" in each for each in warnings), name
