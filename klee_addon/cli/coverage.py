"""`klee coverage`: how many points of one file lie in the boxes of another."""

from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np

from ..core.arrays import Floats
from ..core.coverage import DiscreteMeasure
from ..core.coverage.zones import ZoneCutter, Zones
from ..core.errors import KleeError
from ..core.limits import memory_as_limit
from ..formats import BoxSet, read_points
from .console import show, warn
from .inputs import BOX_FILES, add_input_flags, load_boxes, text_options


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


def run(options: Namespace) -> None:
    """Count, and print the figures."""
    found = load_boxes(options.boxes, options)
    cloud = read_points(options.points, max_points=options.max_boxes, **text_options(options))
    warn(found.warnings + cloud.warnings)
    points, dimensions = cloud.points, found.rows.shape[2]
    covered, expected = 0, 0.0
    if len(points) and len(found.rows):
        if points.shape[1] != dimensions:
            raise KleeError(
                f"{options.points}: The points are {points.shape[1]}-D, but the boxes of "
                f"{options.boxes} are {dimensions}-D. Give both the same axes."
            )
        with memory_as_limit():
            zones = _zones(found)
            measure = DiscreteMeasure.from_arrays(
                points if found.rotation is None else points @ found.rotation,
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
        "boxes": found.count,
    }
    show(figures, options.json)


def _zones(found: BoxSet) -> Zones:
    """The boxes less their cutters, with room for the rounding in their coordinates."""
    count, dimensions = len(found.rows), found.rows.shape[2]
    if dimensions > 3 and found.is_cutter.any():
        place = found.place(int(found.is_cutter.argmax()))
        raise KleeError(f"{place}: Coverage takes cutters only up to 3-D. Remove them.")
    owners = np.arange(count)
    zones = Zones(found.rows, owners, _probabilities(found))
    return ZoneCutter().pieces(
        zones, found.is_cutter, np.full((count, dimensions), found.tolerance)
    )


def _probabilities(found: BoxSet) -> Floats:
    if found.probabilities is None:
        return np.ones(len(found.rows))
    valid = found.is_cutter | ((found.probabilities >= 0) & (found.probabilities <= 1))
    if not valid.all():
        place = found.place(int(valid.argmin()))
        raise KleeError(f"{place}: The probability is not a number from 0 to 1. Correct it.")
    return found.probabilities
