"""What scripts can rely on, as a flat table of facts, read from whichever Klee is imported."""

import argparse
import inspect
import tempfile
from contextlib import chdir, suppress
from pathlib import Path
from unittest import mock

import bpy

import klee_addon.core
from klee_addon.cli import main
from tests.cli.running import klee

CUBES = [(0, 0, 0, 1, 1, 1), (1, 1, 0, 2, 2, 1)]
INPUTS = {
    "hollow.csv": "xmin,ymin,zmin,xmax,ymax,zmax,material,cutter\n"
    "0,0,0,3,3,3,red,\n3,3,0,4,4,1,blue,\n1,1,1,2,2,2,,yes\n",
    "plain.csv": "0,0,0,2,1,1\n1,0,0,3,2,1\n",
    "points.csv": "x,y,z,probability\n0.5,0.5,0.5,0.5\n9,9,9,1\n",
}
# What these print pins the JSON keys, and the defaults that depend on other arguments.
COMMAND_LINES = [
    "volume hollow.csv",
    "volume plain.csv --cross-check",
    "volume hollow.csv --cutters plain.csv --snap auto",
    "union hollow.csv -o out.stl",
    "union hollow.csv -o out.obj",
    "union hollow.csv -o out.3mf --fill-cavities",
    "union plain.csv -o out.ply --faces polygons --no-materials",
    "coverage plain.csv points.csv",
]
# Only the presence of these is promised: a better mesher or checker may change their values.
FREE_FIGURES = {"vertices", "faces", "bridge_growth", "bridge_volume", "check_method"}
# Operators and their properties that serve only Klee's own panels and dialogs.
INTERNAL = {"dismiss_notice", "from_notice", "filter_glob", "rna_type"}


def facts():
    """All facts. Blender must have Klee registered."""
    return {**library_facts(), **blender_facts(), **command_line_facts()}


def library_facts():
    core = klee_addon.core
    table = {}
    for name in core.__all__:
        member = getattr(core, name)
        table[name] = "present"
        if inspect.isfunction(member) or member is core.DiscreteMeasure:
            table |= _parameters(name, member)
        elif issubclass(member, BaseException):
            base = next(base for base in member.__mro__ if base.__module__ == "builtins")
            table[name] = f"a kind of {base.__name__}"
    for instance in (core.union_boundary(CUBES), core.DiscreteMeasure(2)):
        for attribute in dir(instance):
            if not attribute.startswith("_") and not attribute.endswith("steps"):
                name = f"{type(instance).__name__}.{attribute}"
                table[name] = "present"
                if callable(member := getattr(instance, attribute)):
                    table |= _parameters(name, member)
    return table


def _parameters(name, function):
    table = {}
    for position, parameter in enumerate(inspect.signature(function).parameters.values()):
        key = f"{name}({parameter.name})"
        is_required = parameter.default is parameter.empty
        table[key] = "required" if is_required else f"default {parameter.default!r}"
        if parameter.kind != parameter.KEYWORD_ONLY:
            table[f"{key} position"] = position
    return table


def blender_facts():
    table = {}
    for name in sorted(set(dir(bpy.ops.klee)) - INTERNAL):
        table[f"bpy.ops.klee.{name}"] = "present"
        for prop in getattr(bpy.ops.klee, name).get_rna_type().properties:
            if prop.identifier not in INTERNAL:
                table |= _property(f"bpy.ops.klee.{name}({prop.identifier})", prop)
    for owner in (bpy.types.Object, bpy.types.Scene):
        for prop in owner.bl_rna.properties:
            if prop.identifier.startswith("klee"):
                table |= _property(f"{owner.__name__}.{prop.identifier}", prop)
    return table


def _property(key, prop):
    table = {key: f"{prop.type}, default {getattr(prop, 'default', None)!r}"}
    for item in getattr(prop, "enum_items", ()):
        table[f"{key} takes {item.identifier}"] = "present"
    return table


def command_line_facts():
    table = {}
    commands = next(a for a in parser()._actions if isinstance(a, argparse._SubParsersAction))
    for command, each in commands.choices.items():
        positionals = [action for action in each._actions if not action.option_strings]
        table[f"klee {command}"] = f"positional arguments: {len(positionals)}"
        for action in each._actions:
            for flag in action.option_strings:
                table |= _flag(f"klee {command} {flag}", action)
    with tempfile.TemporaryDirectory() as folder, chdir(folder):
        for name, text in INPUTS.items():
            Path(name).write_text(text)
        for line in COMMAND_LINES:
            for key, value in klee(*line.split(), "--json").json.items():
                shown = float(f"{value:.6g}") if isinstance(value, float) else value
                table[f"klee {line} --json prints {key}"] = (
                    "present" if key in FREE_FIGURES else shown
                )
    return table


def _flag(key, action):
    if action.nargs == 0:
        return {key: "switch"}
    table = {key: "required" if action.required else "optional"}
    if action.default is not None:
        table[f"{key} default"] = action.default
    return table | {f"{key} takes {choice}": "present" for choice in action.choices or ()}


def parser():
    """The parser that `main` builds, caught as it starts to parse."""
    with (
        mock.patch.object(
            argparse.ArgumentParser, "parse_known_args", autospec=True, side_effect=SystemExit
        ) as parse,
        suppress(SystemExit),
    ):
        main([])
    return parse.call_args.args[0]
