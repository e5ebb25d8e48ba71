"""Reshaping a labelled terrain as a grid, beside the same work on a box for each voxel.

Run as `python -m benchmarks.grids [SIDE [TASK ...]]`. At the side of 256, the boxes need 3.5 GB.
"""

import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np

from klee_addon.core.analysis.thinness import thin_volume_steps
from klee_addon.core.base.arrays import Floats
from klee_addon.core.base.steps import run
from klee_addon.formats import BoxSet
from klee_addon.formats.readers.grids import boxes_of_grid
from klee_addon.formats.source import Source
from klee_addon.pipeline.few_boxes import few_box_steps
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.storage import Storage
from klee_addon.pipeline.uniting import solid_steps

from .harness import print_table
from .isolation import Job, Solid, measure
from .scenes import terrain

TASKS = {
    "plain": "The mesh alone",
    "grow": "Grow by 1 cell",
    "shell": "Shell of -2 cells",
    "cutter": "One cutter",
    "clip": "One clip",
    "parts": "Parts",
    "colliders": "Colliders",
    "walls": "Walls under 1.5 cells",
}


def work(task: str, grid: Floats, *, as_grid: bool) -> Solid:
    """Do one task, from the array on, and tell what came out."""
    box_set = boxes_of_grid(grid, Source(Path("terrain"), max_rows=grid.size))
    box_set = box_set if as_grid else box_set.as_rows()
    tool = BoxSet("tool", np.array([[(0.1, 0.1, 0.1), (0.85, 0.85, 1)]]) * len(grid), str)
    box_set = box_set.cut_by(tool) if task == "cutter" else box_set
    box_set = box_set.within(tool) if task == "clip" else box_set
    options = Options(
        faces="TRIANGLES",
        grow=1.0 if task == "grow" else 0.0,
        shell=-2.0 if task == "shell" else 0.0,
        parts="MATERIAL" if task == "parts" else "NONE",
        materials=task != "colliders",
        max_boxes=grid.size + 1,
    )
    if task == "colliders":
        return Solid(run(few_box_steps(box_set, options))[0].plain_sum())
    solid = run(solid_steps(box_set, options, Storage(), with_topology=False))
    if task == "walls" and solid.boundary:
        return Solid(run(thin_volume_steps(solid.boundary, 1.5)))
    return Solid(solid.figures.volume, len(solid.mesh.vertices))


def job(task: str, as_grid: bool, grid: Floats) -> Job:
    return Job(partial(work, task, grid, as_grid=as_grid), lambda solid: solid)


def rows(side: int, tasks: list[str]) -> Iterator[list[object]]:
    """Time both ways, each in a process of its own, and check that they agree."""
    grid = terrain(side)
    for task in tasks:
        own, peer = (measure(partial(job, task, each), grid, 600) for each in (True, False))
        assert own is not None
        assert peer is not None
        assert own.solid == peer.solid, (task, own.solid, peer.solid)
        times = own.seconds, peer.seconds, peer.seconds / own.seconds
        yield [TASKS[task], *times, own.peak_megabytes, peer.peak_megabytes]


def main() -> None:
    side = int(sys.argv[1]) if len(sys.argv) > 1 else 256
    headers = ["Grid (s)", "Boxes (s)", "Ratio", "Grid (MB)", "Boxes (MB)"]
    print_table([f"A terrain of {side}³ cells", *headers], rows(side, sys.argv[2:] or [*TASKS]))


if __name__ == "__main__":
    main()
