"""`union_boundary`: check the input, find the corners by the chosen method, and mesh them."""

from collections.abc import Collection
from concurrent.futures import Executor
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .base.arrays import Flags, Ints
from .base.errors import KleeError, require_choice
from .base.inputs import Input, checked_flags, input_steps, require_plain_union, warn_of_flattened
from .base.limits import MAX_BOXES, MAX_VERTICES, memory_as_limit
from .base.steps import Progress, Steps, run, stage
from .boundary import Boundary
from .finishing import Finish
from .partition.carving import carved_steps
from .partition.label_regions import row_region_steps
from .partition.regions import Body
from .shaping.offsets import Offsets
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
    subtracts: ArrayLike | None = None,
    cutters: ArrayLike | None = None,
    within: ArrayLike | None = None,
    grow: float = 0.0,
    shell: float = 0.0,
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
        labels: (n,) integers that faces inherit. Where boxes overlap, the highest wins, or with
            `subtracts` the last.
        subtracts: (n,) booleans. Rows then apply in turn, and these ones cut.
        cutters: Boxes to subtract after all the rows.
        within: Boxes. Only what lies in their union is kept.
        grow: Then every face moves out by this much, with square corners; in, if negative.
        shell: Then only a wall this thick is kept: around the solid, or within it if negative.
        progress: Called with the fraction done. An exception from it cancels the work.
        executor: Shares the work among its workers. The result is the same.
        max_boxes: More boxes than this are refused, counting `cutters` and `within`.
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
        subtracts=subtracts,
        cutters=cutters,
        within=within,
        grow=grow,
        shell=shell,
        executor=executor,
        max_boxes=max_boxes,
        max_vertices=max_vertices,
    )
    boundary = run(steps, progress)
    warn_of_flattened(boundary.flattened, boundary.flattened_cutters, boundary.flattened_within)
    return boundary


def boundary_steps(
    boxes: ArrayLike,
    *,
    method: str = "auto",
    snap: float = 0.0,
    contacts: str = "split",
    fill_cavities: bool = False,
    labels: ArrayLike | None = None,
    subtracts: ArrayLike | None = None,
    cutters: ArrayLike | None = None,
    within: ArrayLike | None = None,
    grow: float = 0.0,
    shell: float = 0.0,
    executor: Executor | None = None,
    max_boxes: int = MAX_BOXES,
    max_vertices: int = MAX_VERTICES,
    paints: ArrayLike | None = None,
    prepare: Collection[str] = ("triangles",),
) -> Steps[Boundary]:
    """`union_boundary` in steps, with no warning. `prepare` names the PARTS to work out now.

    `labels` may also have shape (n, 2, 3), for each box's low and high face on each axis. `paints`
    is booleans shaped like the labels: the faces of subtracting rows that give their label to the
    surface they lay open. docs/engine.md has the rules.
    """
    require_choice("method", method, BOUNDARY_METHODS)
    finish = Finish(
        contacts=contacts,
        fill_cavities=fill_cavities,
        executor=executor,
        max_vertices=max_vertices,
        prepare=prepare,
    )
    offsets = Offsets(
        grow=grow, shell=shell, snap=snap, executor=executor, max_vertices=max_vertices
    )
    with memory_as_limit():
        given = yield from input_steps(
            boxes, cutters, snap, max_boxes, subtracts=subtracts, within=within
        )
        if given.boxes.shape[2] != 3:
            raise KleeError(
                f"A mesh needs 3-D boxes, but these are {given.boxes.shape[2]}-D from row 0 on. "
                "Only the volume can be had in any dimension."
            )
        label_values, numbers = _number_labels(labels, len(given.boxes))
        painting = _checked_paints(paints, numbers)
        if method != "auto":
            require_plain_union(
                method, given, labels=labels, grow=grow or None, shell=shell or None
            )
        searched, moved = (0.1, 0.9) if offsets else (0.5, 0.5)
        search = _corner_steps(method, given, numbers, painting, executor, max_vertices)
        corners, ran = yield from stage(search, 0.0, searched)
        inside = (
            None if numbers is None else partial(row_region_steps, given, numbers, max_vertices)
        )
        solid = Body(corners, inside, partial(carved_steps, given, numbers, len(corners)))
        solid = yield from stage(offsets.steps(solid), searched, moved)
        boundary = yield from stage(finish.steps(solid, label_values, ran), moved, 1.0)
    boundary.flattened, boundary.flattened_cutters = given.flattened, given.flattened_cutters
    boundary.flattened_within = given.flattened_within
    yield 1.0
    return boundary


def _corner_steps(
    method: str,
    given: Input,
    labels: Ints | None,
    paints: Flags | None,
    executor: Executor | None,
    max_vertices: int,
) -> Steps[tuple[Corners, str]]:
    """The corners, and the name of what found them."""
    if method == "auto":
        corners = yield from corner_steps(
            given.boxes,
            labels,
            given.cutters,
            subtracts=given.subtracts,
            paints=paints,
            within=given.within,
            executor=executor,
            max_vertices=max_vertices,
        )
        return corners, method
    from .papers import agarwal_steiger

    corners, case = yield from agarwal_steiger.corner_steps(given.boxes, max_vertices=max_vertices)
    return corners, f"{method} ({case})"


def _number_labels(labels: ArrayLike | None, count: int) -> tuple[Ints | None, Ints | None]:
    """The distinct labels, and each label's place among them."""
    if labels is None:
        return None, None
    try:
        array = np.asarray(labels)
    except ValueError as error:
        raise KleeError("Give labels as one whole number for each box.") from error
    if array.shape not in ((count,), (count, 2, 3)):
        raise KleeError(
            f"There are {count} boxes, but labels has shape {array.shape}. Give one each."
        )
    if array.dtype.kind == "f":
        is_whole = (array == np.rint(array)) & (np.abs(array) < 2.0**63)
        if not is_whole.all():
            row = np.argwhere(~is_whole)[0, 0]
            raise KleeError(f"The label in row {row} is not a whole number. Make it one.")
        array = array.astype(np.int64)
    if array.dtype.kind not in "iub":
        raise KleeError("Labels must be whole numbers, from row 0 on. Number the materials first.")
    values, places = np.unique(array, return_inverse=True)
    return values, places.reshape(array.shape).astype(np.min_scalar_type(len(values)))


def _checked_paints(paints: ArrayLike | None, labels: Ints | None) -> Flags | None:
    if paints is None:
        return None
    if labels is None:
        raise KleeError("There are no labels to paint with. Give labels, or leave out paints.")
    return checked_flags(paints, "paints", labels.shape)
