"""A labelled solid as one closed solid for each label."""

from collections.abc import Collection
from concurrent.futures import Executor

import numpy as np

from ..base.limits import MAX_VERTICES, memory_as_limit
from ..base.steps import Steps, stage
from ..boundary import Boundary
from ..csg import Rows
from ..union import boundary_steps


def part_steps(
    boundary: Boundary,
    *,
    contacts: str = "split",
    executor: Executor | None = None,
    max_vertices: int = MAX_VERTICES,
    prepare: Collection[str] = ("triangles",),
) -> Steps[dict[int, Boundary]]:
    """By rising label, solids that fill the same space as `boundary.boxes`, with no overlap.

    A label that is hidden inside has a part too. With no labels there is one part, number 0.
    `contacts` applies to each part alone, so "bridge" lets it reach a hair into its neighbours.
    """
    with memory_as_limit():
        regions = yield from stage(boundary._inside(), 0.0, 0.3)
        partition = yield from stage(regions.partition_steps(few=False), 0.3, 0.5)
    values, boxes = boundary._label_values, partition.boxes()
    numbers, starts = np.unique(partition.labels, return_index=True)
    ends = np.append(starts[1:], len(boxes))
    parts = {}
    for number, start, end in zip(numbers.tolist(), starts.tolist(), ends.tolist(), strict=False):
        labels = None if values is None else values[partition.labels[start:end]]
        steps = boundary_steps(
            Rows(boxes[start:end], labels=labels),
            contacts=contacts,
            executor=executor,
            max_vertices=max_vertices,
            prepare=prepare,
        )
        span = (0.5 + 0.5 * row / len(boxes) for row in (start, end))
        parts[0 if values is None else int(values[number])] = yield from stage(steps, *span)
    return parts
