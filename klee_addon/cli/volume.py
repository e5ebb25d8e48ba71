"""`klee volume`: the volume of a union, in any dimension."""

from argparse import Namespace
from pathlib import Path
from typing import Any

from ..core.errors import KleeError
from ..core.volume import VOLUME_METHODS, measure_steps
from .console import run_with_progress, show, warn
from .inputs import BOX_FILES, add_input_flags, add_shape_flags, load_boxes
from .workers import add_jobs_flag, workers


def add_parser(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    summary = "measure the union of the boxes in a file, in any dimension"
    parser = commands.add_parser("volume", help=summary, description=summary.capitalize() + ".")
    parser.set_defaults(run=run)
    parser.add_argument("file", type=Path, metavar="FILE", help=BOX_FILES)
    group = parser.add_argument_group("measuring")
    add_shape_flags(group)
    group.add_argument(
        "--method",
        choices=VOLUME_METHODS,
        default="auto",
        metavar="NAME",
        help=f"{', '.join(VOLUME_METHODS)} (default: auto, the fastest)",
    )
    group.add_argument(
        "--cross-check", action="store_true", help="measure by an independent method too"
    )
    group.add_argument("--allow-slow", action="store_true", help="run a method that may take hours")
    add_jobs_flag(group)
    add_input_flags(parser)


def run(options: Namespace) -> None:
    """Measure, and print the figures."""
    found = load_boxes(options.file, options)
    warn(found.warnings)
    with workers(options.jobs, len(found.rows)) as executor, found.naming_places():
        steps = measure_steps(
            found.boxes,
            method=options.method,
            snap=found.tolerance if options.snap is None else options.snap,
            cutters=found.cutters,
            executor=executor,
            max_boxes=options.max_boxes,
            allow_slow=options.allow_slow,
            cross_check=options.cross_check,
        )
        measured = run_with_progress("Measuring", steps)
    warn(found.flattening_warnings(measured.flattened, measured.flattened_cutters))
    figures = {
        "volume": float(measured.volume),
        "boxes": found.count,
        "cutters": int(found.is_cutter.sum()) or None,
        "dimensions": found.rows.shape[2],
        "method": options.method,
    }
    if check := measured.check:
        figures["check_method"] = check.method
        figures["check_volume"] = float(check.volume)
        figures["check_difference"] = float(check.difference)
    show(figures, options.json)
    if check and not check.agrees:
        raise KleeError("The two methods disagree. This is a bug in Klee: please report it.")
