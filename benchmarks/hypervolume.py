"""`auto` against moocore on hypervolume problems, in which all boxes share their high corner.

python -m benchmarks.hypervolume [BOXES.csv ...]
"""

import argparse
import math
from collections.abc import Iterator
from pathlib import Path

import moocore
import numpy as np

from klee_addon.core import union_volume
from klee_addon.core.base.arrays import Floats

from .dimensions import front
from .harness import print_table, timed

SETS = (
    ("spherical", 2, 100_000),
    ("spherical", 3, 2048),
    ("linear", 4, 2000),
    ("spherical", 5, 1024),
    ("linear", 6, 500),
)


def read_set(path: Path) -> Floats:
    """A CSV file with one line of headings, then each box's low and high corner."""
    rows = np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)
    boxes = rows.reshape(len(rows), 2, -1)
    if (boxes[:, 1] != boxes[0, 1]).any():
        raise SystemExit(f"{path}: the boxes do not share their high corner, as moocore requires")
    return boxes


def compare(name: str, boxes: Floats) -> list[object]:
    points, reference = np.ascontiguousarray(boxes[:, 0]), boxes[0, 1]
    ours = timed(lambda: union_volume(boxes))
    theirs = timed(lambda: moocore.hypervolume(points, ref=reference), repeats=20, budget=1.0)
    if not math.isclose(ours.result, theirs.result, rel_tol=1e-11):
        raise SystemExit(f"{name}: Klee gives {ours.result!r}, but moocore {theirs.result!r}")
    ratio = ours.seconds / theirs.seconds
    return [
        name,
        boxes.shape[2],
        len(boxes),
        f"{ours.result:.12g}",
        ours.seconds,
        theirs.seconds,
        ratio,
    ]


def rows(paths: list[Path]) -> Iterator[list[object]]:
    given = [(path.stem, read_set(path)) for path in paths]
    for shape, dimensions, count in SETS:
        yield compare(shape, front(shape, dimensions, count))
    for name, boxes in given:
        yield compare(name, boxes)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("files", nargs="*", type=Path, help="more sets, as CSV files of boxes")
    print_table(
        ["Set", "Dimensions", "Boxes", "Volume", "Klee (s)", "moocore (s)", "Klee / moocore"],
        rows(parser.parse_args().files),
        f"`auto` against moocore {moocore.__version__}",
    )


if __name__ == "__main__":
    main()
