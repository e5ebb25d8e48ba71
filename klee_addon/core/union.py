"""`union_boundary`: check the input, find the corners by the chosen method, and mesh them."""

from collections.abc import Collection
from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike

from .arrays import Floats, Ints
from .boundary import Boundary
from .boxes import is_solid
from .errors import KleeError, require_choice
from .finishing import CONTACTS as CONTACTS
from .finishing import Finish
from .inputs import checked_input, warn_of_flattened
from .limits import MAX_BOXES, MAX_VERTICES, memory_as_limit
from .steps import Progress, Steps, run, stage
from .subdivision.corners import corner_steps
from .surface.corners import Corners

BOUNDARY_METHODS = ("auto", "agarwal-steiger")


def union_boundary(
    boxes: ArrayLike,
    *,
    method: str = "auto",
    snap: float = 0.0,
    contacts: str = "split",
    fill_cavities: bool = False,
    labels: ArrayLike | None = None,
    cutters: ArrayLike | None = None,
    progress: Progress | None = None,
    executor: Executor | None = None,
    max_boxes: int = MAX_BOXES,
    max_vertices: int = MAX_VERTICES,
) -> Boundary:
    """The exact, closed and minimal surface of a union of 3-D boxes.

    Args:
        boxes: Shape (n, 2, 3) or (n, 6): each box's low corner, then its high corner.
        method: "auto", or "agarwal-steiger" for cubes and fat boxes.
        snap: Planes closer than this are merged first. A box that this flattens is warned of.
        contacts: Where solids touch only along an edge or at a point, "split" gives each its
            own vertices, "weld" shares them, and "bridge" grows the solid by a hair.
        fill_cavities: Fill enclosed voids.
        labels: (n,) integers that faces inherit. Where boxes overlap, the highest wins.
        cutters: Boxes to subtract from the union.
        progress: Called with the fraction done. An exception from it cancels the work.
        executor: Shares the work among its workers. The result is the same.
        max_boxes: More boxes and cutters than this are refused.
        max_vertices: A mesh with more vertices than this is refused.

    Raises:
        KleeError: The input is invalid, or past a limit.
    """
    steps = boundary_steps(
        boxes,
        method=method,
        snap=snap,
        contacts=contacts,
        fill_cavities=fill_cavities,
        labels=labels,
        cutters=cutters,
        executor=executor,
        max_boxes=max_boxes,
        max_vertices=max_vertices,
    )
    boundary = run(steps, progress)
    warn_of_flattened(boundary.flattened, boundary.flattened_cutters)
    return boundary


def boundary_steps(
    boxes: ArrayLike,
    *,
    method: str = "auto",
    snap: float = 0.0,
    contacts: str = "split",
    fill_cavities: bool = False,
    labels: ArrayLike | None = None,
    cutters: ArrayLike | None = None,
    executor: Executor | None = None,
    max_boxes: int = MAX_BOXES,
    max_vertices: int = MAX_VERTICES,
    prepare: Collection[str] = ("triangles",),
) -> Steps[Boundary]:
    """`union_boundary` in steps, with no warning. `prepare` names the PARTS to work out now."""
    require_choice("method", method, BOUNDARY_METHODS)
    finish = Finish(
        contacts=contacts,
        fill_cavities=fill_cavities,
        executor=executor,
        max_vertices=max_vertices,
        prepare=prepare,
    )
    with memory_as_limit():
        given = checked_input(boxes, cutters, snap, max_boxes)
        if given.boxes.shape[2] != 3:
            raise KleeError(
                f"A mesh needs 3-D boxes, but these are {given.boxes.shape[2]}-D from row 0 on. "
                "Only the volume can be had in any dimension."
            )
        label_values, layers = _number_labels(labels, len(given.boxes))
        search = _corner_steps(method, given.boxes, layers, given.cutters, executor, max_vertices)
        corners, ran = yield from stage(search, 0.0, 0.5)
        boundary = yield from stage(finish.steps(corners, label_values, ran), 0.5, 1.0)
    boundary.flattened, boundary.flattened_cutters = given.flattened, given.flattened_cutters
    yield 1.0
    return boundary


def _corner_steps(
    method: str,
    boxes: Floats,
    labels: Ints | None,
    cutters: Floats,
    executor: Executor | None,
    max_vertices: int,
) -> Steps[tuple[Corners, str]]:
    """The corners, and the name of what found them."""
    if method == "auto":
        solid = is_solid(boxes)
        corners = yield from corner_steps(
            boxes[solid],
            None if labels is None else labels[solid],
            cutters[is_solid(cutters)],
            executor=executor,
            max_vertices=max_vertices,
        )
        return corners, method
    if labels is not None or len(cutters):
        extra = "cutters" if labels is None else "labels"
        raise KleeError(f"The method {method!r} does not support {extra}. Use the method 'auto'.")
    from .papers import agarwal_steiger

    corners, case = yield from agarwal_steiger.corner_steps(boxes, max_vertices=max_vertices)
    return corners, f"{method} ({case})"


def _number_labels(labels: ArrayLike | None, count: int) -> tuple[Ints | None, Ints | None]:
    """The distinct labels, and each box's place among them."""
    if labels is None:
        return None, None
    try:
        array = np.asarray(labels)
    except ValueError as error:
        raise KleeError("Give labels as one whole number for each box.") from error
    if array.shape != (count,):
        raise KleeError(
            f"There are {count} boxes, but labels has shape {array.shape}. Give one each."
        )
    if array.dtype.kind == "f":
        is_whole = (array == np.rint(array)) & (np.abs(array) < 2.0**63)
        if not is_whole.all():
            raise KleeError(
                f"The label in row {is_whole.argmin()} is not a whole number. Make it one."
            )
        array = array.astype(np.int64)
    if array.dtype.kind not in "iub":
        raise KleeError("Labels must be whole numbers, from row 0 on. Number the materials first.")
    return np.unique(array, return_inverse=True)
