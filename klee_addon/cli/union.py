"""`klee union`: the union of 3-D boxes as a mesh file."""

from argparse import ArgumentTypeError, Namespace
from dataclasses import asdict
from pathlib import Path
from typing import Any

from ..core.base.errors import KleeError
from ..formats.exporting import thin_wall_steps, write_steps
from ..formats.target import UNITS, UP_AXES, Target, scale_of
from ..pipeline.colliders import ENGINES, with_collider_steps
from ..pipeline.figures import Figures
from ..pipeline.options import FOR_FILE, Stage, core_name, of_stages
from ..pipeline.uniting import solid_steps
from .console import run_with_progress, show, warn
from .inputs import BOX_FILES, add_input_flags, add_operand_flags, in_blender, load_boxes
from .options import add_option_flags, options_of, positive
from .workers import add_jobs_flag, workers

_PRINTED = (
    *("volume", "area", "vertices", "faces", "corners", "boxes", "cutters", "clips", "joined"),
    *("materials", "parts", "cavities_filled", "cavity_volume", "bridge_growth", "bridge_volume"),
    "method",
)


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
    group.add_argument(
        "--unit",
        choices=UNITS,
        default="auto",
        help="convert to this, if the input has a unit (default: mm for STL and 3MF)",
    )
    size = group.add_mutually_exclusive_group()
    size.add_argument(
        "--scale",
        type=_scale,
        default=1.0,
        metavar="FACTOR",
        help="multiply all coordinates, as by 0.01 or 1:100",
    )
    size.add_argument(
        "--longest-side",
        type=positive,
        metavar="LENGTH",
        help="scale it so that its longest side is this, in the file's unit",
    )
    group.add_argument(
        "--nozzle", type=positive, metavar="MM", help="warn of walls that are thinner than this"
    )
    group.add_argument(
        "--up", choices=UP_AXES, default="auto", help="(default: y for OBJ, z for STL, 3MF and PLY)"
    )
    group.add_argument(
        "--colliders",
        choices=[core_name(engine) for engine in ENGINES],
        help="add few boxes that fill the solid, named for this engine (glTF, FBX and USD)",
    )
    group.add_argument(
        "--keep-position",
        action="store_true",
        help="never move an STL towards the origin, even if it then loses detail",
    )


def _scale(text: str) -> float:
    try:
        return scale_of(text)
    except KleeError as error:
        raise ArgumentTypeError(str(error)) from None


def run(arguments: Namespace) -> None:
    """Unite, write the file, and print the figures."""
    options = options_of(arguments, FOR_FILE)
    target = Target(
        arguments.output,
        arguments.unit,
        arguments.scale,
        arguments.up,
        arguments.keep_position,
        arguments.longest_side or 0.0,
        arguments.nozzle or 0.0,
    )
    if arguments.colliders:
        target.require_colliders()
    needs_blender = f"{target.path}: Writing {target.format.name}"
    if target.format.writer is None:
        with in_blender(needs_blender):  # if it is missing, say so before the long work
            from ..blender.files.exporters import write_scene_file
    box_set = load_boxes(arguments.file, arguments, options, keep_voxels=True)
    with workers(arguments.jobs, len(box_set.rows)) as executor:
        storage = target.storage(box_set)
        uniting = solid_steps(box_set, options, storage, executor=executor, with_topology=False)
        solid = run_with_progress("Uniting", uniting)
    warn(solid.warnings)
    warn(run_with_progress("Checking walls", thin_wall_steps(solid, target, box_set.metres)))
    mesh = solid.world_mesh
    if arguments.colliders:
        adding = with_collider_steps(mesh, box_set, options, arguments.colliders.upper())
        mesh = run_with_progress("Making colliders", adding)
    if target.format.writer is None:
        with in_blender(needs_blender):
            writing = write_steps(mesh, target, box_set.metres, write_scene_file)
            warn(run_with_progress("Writing", writing))
    else:
        warn(run_with_progress("Writing", write_steps(mesh, target, box_set.metres)))
    show(_printed(solid.figures), arguments.json)


def _printed(figures: Figures) -> dict[str, Any]:
    values = asdict(figures) | {"cavities_filled": figures.cavities}
    return {name: values[name] for name in _PRINTED}
