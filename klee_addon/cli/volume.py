"""`klee volume`: the volume of a union, in any dimension."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ..core.base.errors import KleeError
from ..pipeline.declaration import Stage, of_stages
from ..pipeline.measuring import volume_steps
from ..pipeline.options import FOR_FIGURES
from ..pipeline.storage import Storage
from .console import run_with_progress, show, warn
from .inputs import BOX_FILES, add_input_flags, add_operand_flags, load_boxes
from .options import add_option_flags, options_of
from .workers import add_jobs_flag, workers

_PRINTED = (
    *("volume", "boxes", "cutters", "clips", "joined", "dimensions", "method"),
    *("check_method", "check_volume", "check_difference"),
)


def add_parser(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    summary = "measure the union of the boxes in a file, in any dimension"
    parser = commands.add_parser("volume", help=summary, description=summary.capitalize() + ".")
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path, metavar="FILE", help=BOX_FILES)
    group = parser.add_argument_group("measuring")
    add_operand_flags(group)
    add_option_flags(group, of_stages(FOR_FIGURES, Stage.SHAPE, Stage.VOLUME))
    add_jobs_flag(group)
    add_input_flags(parser)


def run(arguments: Namespace) -> None:
    """Measure, and print the figures."""
    options = options_of(arguments, FOR_FIGURES)
    box_set = load_boxes(arguments.file, arguments, options, keep_voxels=True)
    with workers(arguments.jobs, len(box_set.rows)) as executor:
        report = run_with_progress("Measuring", volume_steps(box_set, options, Storage(), executor))
    warn(report.warnings)
    show({name: getattr(report.figures, name) for name in _PRINTED}, arguments.json)
    if report.methods_disagree:
        raise KleeError("The two methods disagree. This is a bug in Klee: please report it.")
