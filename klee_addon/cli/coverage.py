"""`klee coverage`: how many points of one file lie in the boxes of another."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.base.errors import KleeError
from ..core.base.limits import memory_as_limit
from ..core.coverage import DiscreteMeasure
from ..formats import read_points
from ..pipeline.zones import ZoneCutter
from .console import show, warn
from .inputs import BOX_FILES, READING, add_input_flags, as_second_file, load_boxes, text_options
from .options import options_of


def add_parser(commands: Any) -> None:
    """Add the command to argparse's subparsers."""
    summary = "count the points that lie in at least one box, in any dimension"
    parser = commands.add_parser("coverage", help=summary, description=summary.capitalize() + ".")
    parser.set_defaults(run=run)
    parser.add_argument("boxes", type=Path, metavar="BOXES", help=BOX_FILES)
    parser.add_argument(
        "points", type=Path, metavar="POINTS", help="CSV, TSV or text; .json or .npy"
    )
    add_input_flags(parser)


def run(arguments: Namespace) -> None:
    """Count, and print the figures."""
    options = options_of(arguments, READING)
    box_set = load_boxes(arguments.boxes, arguments, options)
    with as_second_file():
        cloud = read_points(
            arguments.points, max_points=options.max_boxes, **text_options(arguments)
        )
    warn(box_set.warnings + cloud.warnings)
    points, dimensions = cloud.points, box_set.rows.shape[2]
    covered, expected = 0, 0.0
    if len(points) and len(box_set.rows):
        if points.shape[1] != dimensions:
            raise KleeError(
                f"{arguments.points}: The points are {points.shape[1]}-D, but the boxes of "
                f"{arguments.boxes} are {dimensions}-D. Give both the same axes."
            )
        with memory_as_limit():
            zones = ZoneCutter().zones_of(box_set, np.zeros(dimensions))
            measure = DiscreteMeasure.from_arrays(
                points if box_set.rotation is None else points @ box_set.rotation,
                zones.boxes,
                point_probabilities=1.0 if cloud.probabilities is None else cloud.probabilities,
                box_probabilities=zones.probabilities,
            )
        covered, expected = measure.measure, measure.expected_measure
    figures = {
        "covered": covered,
        "total": len(points),
        "percentage": 100 * covered / max(len(points), 1),
        "expected": expected,
        "boxes": box_set.count,
    }
    show(figures, arguments.json)
