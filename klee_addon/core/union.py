"""`union_boundary`: check the input, find the corners by the chosen method, and mesh them."""

from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import replace
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .arguments import checked_arguments, require_plain_union
from .base.arrays import Ints
from .base.errors import KleeError, require_choice
from .base.limits import MAX_BOXES, MAX_VERTICES, as_limit, memory_as_limit
from .base.steps import Progress, Steps, run, stage
from .boundary import Boundary
from .csg import Rows
from .finishing import Finish
from .incremental import UnionCache
from .partition.carving import carved_steps
from .partition.label_regions import label_region_steps
from .partition.regions import Body, Regions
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
    max_boxes: int | None = MAX_BOXES,
    max_vertices: int | None = MAX_VERTICES,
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
        max_vertices: A mesh with more vertices than this is refused. Either limit may be None.

    Raises:
        KleeError: The input is invalid, or past a limit.
    """
    with memory_as_limit():
        given = checked_arguments(boxes, labels, subtracts, cutters, within, max_boxes)
    steps = boundary_steps(
        given.rows,
        method=method,
        snap=snap,
        contacts=contacts,
        fill_cavities=fill_cavities,
        grow=grow,
        shell=shell,
        executor=executor,
        max_vertices=as_limit(max_vertices),
    )
    boundary = run(steps, progress)
    flattened = given.warn_of_flattened(boundary.flattened)
    boundary.flattened, boundary.flattened_cutters, boundary.flattened_within = flattened
    return boundary


def boundary_steps(
    rows: Rows,
    *,
    method: str = "auto",
    snap: float = 0.0,
    contacts: str = "split",
    fill_cavities: bool = False,
    grow: float = 0.0,
    shell: float = 0.0,
    executor: Executor | None = None,
    max_vertices: int = MAX_VERTICES,
    prepare: Collection[str] = ("triangles",),
    cache: UnionCache | None = None,
) -> Steps[Boundary]:
    """`union_boundary` in steps, for valid rows whose labels may be any integers.

    `prepare` names the PARTS to work out now. Nothing is warned of: the boundary's `flattened`
    lists the rows of every operation that snapping flattened. With a `cache`, only what differs
    from the last union that had it is worked out.
    """
    require_choice("method", method, BOUNDARY_METHODS)
    finish = Finish(
        contacts=contacts,
        fill_cavities=fill_cavities,
        executor=executor,
        max_vertices=max_vertices,
        prepare=prepare,
        face_cache=cache.faces if cache else None,
    )
    offsets = Offsets(
        grow=grow, shell=shell, snap=snap, executor=executor, max_vertices=max_vertices
    )
    with memory_as_limit():
        rows, flattened = yield from rows.snapped_steps(snap)
        if (dimensions := rows.boxes.shape[2]) != 3:
            raise KleeError(
                f"A mesh needs 3-D boxes, but these are {dimensions}-D from row 0 on. "
                "Only the volume can be had in any dimension."
            )
        if method != "auto":
            require_plain_union(
                method, rows, labels=rows.labels, grow=grow or None, shell=shell or None
            )
        rows, label_values = _numbered_from_0(rows)
        shaped = 0.9 if offsets else 0.5
        solid, ran = yield from stage(_body_steps(method, rows, offsets, cache), 0.0, shaped)
        boundary = yield from stage(finish.steps(solid, label_values, ran), shaped, 1.0)
    boundary.flattened = flattened
    yield 1.0
    return boundary


def _body_steps(
    method: str, rows: Rows, offsets: Offsets, cache: UnionCache | None
) -> Steps[tuple[Body, str]]:
    """The solid after the offsets, and the name of what found its corners."""
    limit = offsets.max_vertices
    if method != "auto":
        from .papers import agarwal_steiger

        corners, case = yield from agarwal_steiger.corner_steps(rows.boxes, max_vertices=limit)
        return _body_of(rows, corners, limit), f"{method} ({case})"
    if cache is None:
        search = corner_steps(rows, executor=offsets.executor, max_vertices=limit)
        corners = yield from stage(search, 0.0, found := 0.1 if offsets else 1.0)
        return (yield from stage(offsets.steps(_body_of(rows, corners, limit)), found, 1.0)), method
    corners, moved = yield from cache.corners.steps(rows, offsets)
    solid = _body_of(rows, corners, limit)
    if offsets:
        solid = Body(moved, solid.inside and partial(_moved_inside_steps, solid, offsets))
    return solid, method


def _body_of(rows: Rows, corners: Corners, max_vertices: int) -> Body:
    inside = None if rows.labels is None else partial(label_region_steps, rows, max_vertices)
    return Body(corners, inside, partial(carved_steps, rows, len(corners)))


def _moved_inside_steps(solid: Body, offsets: Offsets) -> Steps[Regions]:
    """A cache holds only surfaces, so the labels inside take the whole move again."""
    inside = (yield from stage(offsets.steps(solid), 0.0, 0.5)).inside
    assert inside is not None
    return (yield from stage(inside(), 0.5, 1.0))


def _numbered_from_0(rows: Rows) -> tuple[Rows, Ints | None]:
    """The rows with each label's place among the distinct labels, and those labels."""
    if rows.labels is None:
        return rows, None
    values, places = np.unique(rows.labels, return_inverse=True)
    labels = places.reshape(rows.labels.shape).astype(np.min_scalar_type(len(values)))
    looks = None if rows.looks is None else np.append(rows.looks, -1).take(values)
    return replace(rows, labels=labels, looks=looks), values
