"""`klee boxes`: the solid as few disjoint boxes."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ..formats.writers.boxes import require_box_path, write_boxes
from ..pipeline.declaration import Stage, no_effect_warnings, of_stages
from ..pipeline.few_boxes import few_box_steps
from ..pipeline.options import FOR_BOXES
from .console import run_with_progress, show, warn
from .inputs import BOX_FILES, add_input_flags, add_operand_flags, load_boxes
from .options import add_option_flags, options_of
from .workers import add_jobs_flag, workers


def add_parser(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    summary = "write few disjoint boxes that fill the union exactly"
    parser = commands.add_parser("boxes", help=summary, description=summary.capitalize() + ".")
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path, metavar="FILE", help=BOX_FILES)
    parser.add_argument(
        "-o", "--output", type=Path, required=True, metavar="OUT", help=".csv, .tsv, .json or .npy"
    )
    uniting = parser.add_argument_group("uniting")
    add_operand_flags(uniting)
    add_option_flags(uniting, of_stages(FOR_BOXES, Stage.SHAPE, Stage.SURFACE))
    add_jobs_flag(uniting)
    add_input_flags(parser)


def run(arguments: Namespace) -> None:
    """Unite, write the boxes, and print the figures."""
    options = options_of(arguments, FOR_BOXES)
    require_box_path(arguments.output)
    warn(no_effect_warnings(FOR_BOXES, options))
    box_set = load_boxes(arguments.file, arguments, options, keep_voxels=True)
    with workers(arguments.jobs, len(box_set.rows)) as executor:
        boxes, figures = run_with_progress("Uniting", few_box_steps(box_set, options, executor))
    warn(boxes.warnings)
    if boxes.rotation is not None:
        axes = f'"{arguments.axes_of}"' if arguments.axes_of else "the result"
        warn([f"The coordinates are along the axes of {axes}, not the world's."])
    write_boxes(boxes, arguments.output)
    printed = {"volume": figures.volume, "boxes": figures.boxes, "boxes_written": boxes.count}
    show(printed, arguments.json)
