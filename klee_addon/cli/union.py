"""`klee union`: the union of 3-D boxes as a mesh file."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ..core.limits import MAX_VERTICES
from ..core.union import BOUNDARY_METHODS, CONTACTS
from ..formats import BoxSet
from ..formats.exporting import Recipe, Union, union_steps, write_steps
from ..formats.target import UNITS, UP_AXES, Target
from .console import run_with_progress, show, warn
from .inputs import (
    BOX_FILES,
    add_input_flags,
    add_shape_flags,
    blender,
    count,
    load_boxes,
    positive,
)
from .workers import add_jobs_flag, workers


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
    _add_uniting_flags(parser.add_argument_group("uniting"))
    _add_writing_flags(parser.add_argument_group("writing"))
    add_input_flags(parser)


def _add_uniting_flags(group: Any) -> None:
    add_shape_flags(group)
    group.add_argument(
        "--method",
        choices=BOUNDARY_METHODS,
        default="auto",
        help="both give the same mesh (default: auto, the fastest)",
    )
    group.add_argument(
        "--contacts",
        choices=CONTACTS,
        help="where parts touch only along an edge or at a point "
        "(default: bridge for STL, otherwise split)",
    )
    group.add_argument("--fill-cavities", action="store_true", help="remove enclosed voids")
    group.add_argument(
        "--max-vertices",
        type=count,
        default=MAX_VERTICES,
        metavar="N",
        help=f"refuse a larger mesh than this (default: {MAX_VERTICES:,})",
    )
    add_jobs_flag(group)


def _add_writing_flags(group: Any) -> None:
    group.add_argument(
        "--faces",
        choices=("triangles", "polygons"),
        default="triangles",
        help="polygons are for OBJ, PLY, USD and FBX (default: triangles)",
    )
    group.add_argument("--no-materials", action="store_true", help="ignore labels and materials")
    group.add_argument("--uvs", action="store_true", help="add UVs projected along the axes")
    group.add_argument(
        "--uv-size",
        type=positive,
        metavar="DISTANCE",
        help="at which a texture repeats (default: 1)",
    )
    group.add_argument(
        "--unit",
        choices=UNITS,
        default="auto",
        help="convert to this, if the input has a unit (default: mm for STL and 3MF)",
    )
    group.add_argument(
        "--scale", type=positive, default=1.0, metavar="FACTOR", help="multiply all coordinates"
    )
    group.add_argument(
        "--up", choices=UP_AXES, default="auto", help="(default: y for OBJ, z for STL, 3MF and PLY)"
    )
    group.add_argument(
        "--keep-position",
        action="store_true",
        help="never move an STL towards the origin, even if it then loses detail",
    )


def run(options: Namespace) -> None:
    """Unite, write the file, and print the figures."""
    target = Target(options.output, options.unit, options.scale, options.up, options.keep_position)
    needs_blender = f"{target.path}: Writing {target.format.name}"
    if target.format.writer is None:
        with blender(needs_blender):  # if it is missing, say so before the long work
            pass
    found = load_boxes(options.file, options)
    recipe = Recipe(
        method=options.method,
        snap=options.snap,
        contacts=options.contacts,
        fill_cavities=options.fill_cavities,
        materials=not options.no_materials,
        polygons=options.faces == "polygons",
        uv_size=options.uv_size or (1.0 if options.uvs else None),
        max_boxes=options.max_boxes,
        max_vertices=options.max_vertices,
    )
    with workers(options.jobs, len(found.rows)) as executor:
        union = run_with_progress("Uniting", union_steps(found, recipe, target, executor))
    warn(union.warnings)
    if target.format.writer is None:
        with blender(needs_blender) as headless:
            steps = write_steps(union.mesh, target, found.metres, headless.write_scene_file)
            warn(run_with_progress("Writing", steps))
    else:
        warn(run_with_progress("Writing", write_steps(union.mesh, target, found.metres)))
    show(_figures(found, union, options.fill_cavities), options.json)


def _figures(found: BoxSet, union: Union, is_filled: bool) -> dict[str, Any]:
    boundary = union.boundary
    return {
        "volume": float(union.volume),
        "area": float(boundary.area),
        "vertices": len(union.mesh.vertices),
        "faces": len(union.mesh.sizes),
        "corners": boundary.corner_count,
        "boxes": found.count,
        "cutters": int(found.is_cutter.sum()) or None,
        "materials": sum(map(bool, union.mesh.materials)) or None,
        "cavities_filled": int(boundary.cavity_count) if is_filled else None,
        "cavity_volume": float(boundary.cavity_volume) if is_filled else None,
        "bridge_growth": float(boundary.bridge_growth) or None,
        "bridge_volume": float(boundary.bridge_volume) or None,
        "method": boundary.method,
    }
