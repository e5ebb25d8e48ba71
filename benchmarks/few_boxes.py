"""`Boundary.boxes` beside greedy merging on the compressed grid, and its time beside the mesh's.

Run as `python -m benchmarks.few_boxes`.
"""

import argparse
import math
import time
from collections.abc import Iterator
from itertools import permutations

from klee_addon.core import Boundary, union_boundary
from klee_addon.core.base.arrays import Floats
from klee_addon.core.base.steps import run
from klee_addon.core.partition.greedy import greedy_steps, rectangle_steps

from .grid_merging import best_greedy_count, compressed_grid
from .harness import print_table, timed
from .scenes import SCENES

# As many boxes as leave the baseline a grid that it can handle.
COUNTED = {"scatter": 150, "pile": 150, "multiscale": 150, "voxels": 10_000, "blockout": 1_000}


def count_rows() -> Iterator[list[object]]:
    for name, size in COUNTED.items():
        boxes = SCENES[name](size)
        greedy, own = best_greedy_count([compressed_grid(boxes)]), len(union_boundary(boxes).boxes)
        yield [name, size, greedy, own, f"{1 - own / greedy:.0%}"]


def swept_count(mesh: Boundary) -> int:
    """What greedy merging would give in its best order, from the sweep that needs no grid."""
    corners, best = run(mesh._inside()).ranks, math.inf
    for order in permutations(range(3)):
        turned = corners[list(order)]
        if (sides := run(greedy_steps(turned, run(rectangle_steps(turned)), best))) is not None:
            best = sides.shape[2]
    return int(best)


def time_row(name: str, boxes: Floats) -> list[object]:
    mesh_seconds, mesh = timed(lambda: union_boundary(boxes), clock=time.process_time)
    seconds, few = timed(lambda: mesh.boxes, repeats=1, clock=time.process_time)
    greedy = swept_count(mesh)
    return [name, greedy, len(few), f"{1 - len(few) / greedy:.0%}", seconds, seconds / mesh_seconds]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boxes", type=int, default=100_000, help="in each scene that is timed")
    size = parser.parse_args().boxes
    print_table(["Scene", "Boxes in", "Greedy merging", "Klee", "Fewer"], count_rows())
    print_table(
        ["Scene", "Greedy merging", "Klee", "Fewer", "Seconds", "Times the mesh"],
        (time_row(name, SCENES[name](size)) for name in COUNTED),
        f"{size:,} boxes in",
    )


if __name__ == "__main__":
    main()
