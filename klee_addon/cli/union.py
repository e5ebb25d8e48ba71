"""`klee union`: the union of 3-D boxes as a mesh file."""

from argparse import ArgumentTypeError, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..core.base.errors import KleeError
from ..core.base.steps import Steps
from ..formats.exporting import export_steps, usable_options
from ..formats.target import FOR_OUTPUT, Target, scale_of
from ..formats.writers import Writer
from ..pipeline.declaration import Stage, of_stages
from ..pipeline.figures import Figures
from ..pipeline.mesh_object import MeshObject
from ..pipeline.model import Model
from ..pipeline.options import FOR_FILE
from .console import run_with_progress, show, warn
from .inputs import BOX_FILES, add_input_flags, add_operand_flags, in_blender, load_boxes
from .options import add_option_flags, options_of, values_of
from .workers import add_jobs_flag, workers

_PRINTED = (
    *("volume", "area", "vertices", "faces", "corners", "boxes", "cutters", "clips", "joined"),
    *("materials", "parts", "cavities_filled", "cavity_volume", "bridge_growth", "bridge_volume"),
    "method",
)
# --scale takes a ratio too.
_FOR_OUTPUT = {name: each for name, each in FOR_OUTPUT.items() if name != "ratio"}


def add_parser(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    summary = "write the union of the boxes in a file as one solid"
    parser = commands.add_parser("union", help=summary, description=summary.capitalize() + ".")
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path, metavar="FILE", help=BOX_FILES)
    parser.add_argument(
        "-o",
        "--output",
        type=Path,
        required=True,
        metavar="OUT",
        help=".stl, .3mf, .obj or .ply; or .glb, .gltf, .usd* or .fbx if Blender is there",
    )
    uniting = parser.add_argument_group("uniting")
    add_operand_flags(uniting)
    add_option_flags(uniting, of_stages(FOR_FILE, Stage.SHAPE, Stage.SURFACE))
    add_jobs_flag(uniting)
    _add_writing_flags(parser.add_argument_group("writing"))
    add_input_flags(parser)


def _add_writing_flags(group: Any) -> None:
    add_option_flags(group, of_stages(FOR_FILE, Stage.MESH))
    size = group.add_mutually_exclusive_group()
    size.add_argument(
        "--scale",
        type=_scale,
        default=1.0,
        metavar="FACTOR",
        help="multiply all coordinates, as by 0.01 or 1:100",
    )
    for name, option in _FOR_OUTPUT.items():
        if name != "scale":
            add_option_flags(size if name == "longest_side" else group, {name: option})


def _scale(text: str) -> float:
    try:
        return scale_of(text)
    except KleeError as error:
        raise ArgumentTypeError(str(error)) from None


def run(arguments: Namespace) -> None:
    """Unite, write the file, and print the figures."""
    options = options_of(arguments, FOR_FILE)
    target = Target(arguments.output, **values_of(arguments, _FOR_OUTPUT))
    if target.colliders != "NONE" and not target.format.has_colliders:
        raise KleeError(f"{target.path}: This format holds no colliders. Use glTF, FBX or USD.")
    scene_writer = None if target.format.writer else _scene_writer(target)
    options, warnings = usable_options(options, target)
    warn(warnings)
    box_set = load_boxes(arguments.file, arguments, options, keep_voxels=True)
    with workers(arguments.jobs, len(box_set.rows)) as executor:
        steps = export_steps(Model(box_set, options), target, scene_writer, executor)
        exported = run_with_progress("Exporting", steps)
    warn(exported.warnings)
    assert exported.solid is not None
    show(_printed(exported.solid.figures), arguments.json)


def _scene_writer(target: Target) -> Writer:
    """Blender's exporters. If Blender is missing, this says so before the long work."""
    purpose = f"{target.path}: Writing {target.format.name}"
    with in_blender(purpose):
        from ..blender.files.exporters import write_scene_file

    def write(mesh: MeshObject, path: Path, unit: str | None) -> Steps[list[str]]:
        with in_blender(purpose):
            return (yield from write_scene_file(mesh, path, unit))

    return write


def _printed(figures: Figures) -> dict[str, Any]:
    values = asdict(figures) | {"cavities_filled": figures.cavities}
    return {name: values[name] for name in _PRINTED}
