"""The solid within the region: which rows the engine unites, and what is left for the solver.

A point is solid if some row adds it and no later one cuts it. So a cutter may be applied to each
earlier solid by itself, and that is done wherever the engine can then apply it in its own frame,
exactly. Any other cutter is *loose*, and the solver applies it once, to all that came before.
"""

import numpy as np

from ...core.base.arrays import Floats, Ints, grouped, starts_run
from ...core.base.steps import Steps
from ...core.mesh.merging import planar_patches
from ...core.mesh.polygon_mesh import NOTHING, PolygonMesh
from ..boxset import Operation
from ..materials import NO_LABEL
from .framed_rows import MAIN, FramedRows
from .region import overlaps, touches

_DEPTH = 4  # tolerances: how far behind a face its box is looked for


def inside_steps(framed: FramedRows) -> Steps[PolygonMesh]:
    """Triangles for the solid within the region, with caps where that cuts through it."""
    box_set, near, booleans = framed.box_set, framed.near, framed.booleans
    frame_of, orders = framed.frame_of, framed.orders
    adds, cutters = near[box_set.adds[near]], near[box_set.is_cutter[near]]
    is_clip = box_set.does(Operation.CLIP)
    clips = near[is_clip[near]]
    clip = booleans.union((yield from _solids_steps(framed, clips))) if is_clip.any() else None
    clips_early = clip is not None and (frame_of[clips] == MAIN).all()
    within = overlaps(framed.region, framed.boxes[clips]) if clips_early else framed.region

    is_loose = ~np.isin(frame_of[cutters], frame_of[adds])
    loose, bound = cutters[is_loose], cutters[~is_loose]
    breaks = np.unique(orders[loose])
    turn_of = np.searchsorted(breaks, orders)
    solid = NOTHING
    for turn in range(len(breaks) + 1):
        terms = [solid]
        for rows in _batches(framed, adds[turn_of[adds] == turn], bound):
            later = bound[orders[bound] >= orders[rows].min()]
            later = later[touches(framed.bounds[later], framed.bounds[rows])]
            is_own = frame_of[later] == frame_of[rows[0]]
            if is_main := frame_of[rows[0]] == MAIN:
                own = np.append(rows, later[is_own])
                solids = [(yield from framed.main_steps(own, within=within))]
            else:
                solids = yield from _solids_steps(framed, np.append(rows, later[is_own]))
            if foreign := (yield from _solids_steps(framed, later[~is_own])):
                solids = [booleans.difference(booleans.union(solids), foreign)]
            if clip is not None and clips_early and not is_main:
                solids = [booleans.intersection(booleans.union(solids), clip)]
            terms += solids
        tools = yield from _solids_steps(framed, loose[turn_of[loose] == turn])
        solid = booleans.difference(booleans.union(terms), tools)
    if clip is not None and not clips_early:
        solid = booleans.intersection(solid, clip)
    return _with_labels_behind(solid, framed, adds)


def _batches(framed: FramedRows, adds: Ints, bound: Ints) -> list[Ints]:
    """The adding rows in sets to which the same cutters of other frames apply.

    The main frame and each that has cutters has sets of its own. All other frames share theirs.
    """
    frames, cutter_frames = framed.frame_of[adds], framed.frame_of[bound]
    families = np.where(np.isin(frames, [MAIN, *np.unique(cutter_frames)]), frames, -1)
    batches = []
    for family in np.unique(families):
        rows, foreign = adds[families == family], bound[cutter_frames != family]
        foreign = foreign[touches(framed.bounds[foreign], framed.bounds[rows])]
        batches += grouped(
            rows, np.searchsorted(np.unique(framed.orders[foreign]), framed.orders[rows])
        )
    return sorted(batches, key=lambda rows: framed.ranks[rows].max())


def _solids_steps(framed: FramedRows, rows: Ints) -> Steps[list[PolygonMesh]]:
    """A solid for each frame among the rows, those that should show last."""
    solids = []
    for group in sorted(grouped(rows, framed.frame_of[rows]), key=lambda g: framed.ranks[g].max()):
        solids.append((yield from framed.solid_steps(group)))
        yield 0.0
    return solids


def _with_labels_behind(solid: PolygonMesh, framed: FramedRows, adds: Ints) -> PolygonMesh:
    """A face that a cutter or a clip left without a label takes that of the row behind it.

    A flat face is judged at one point, and a mesh by its bounds and only if no box is there.
    """
    bare = np.flatnonzero(solid.labels == NO_LABEL)
    if len(bare) == 0:
        return solid
    faces = solid.take(bare)
    patch_of = planar_patches(faces)
    by_area = np.lexsort((-faces.areas, patch_of))
    largest = faces.take(by_area[starts_run(patch_of[by_area])])
    centres = largest.vertices[largest.triangles].mean(axis=1)
    points = centres - _DEPTH * framed.tolerance * largest.normals

    is_box = framed.frame_of[adds] < framed.first_mesh
    adds = adds[np.lexsort((framed.ranks[adds], is_box))]
    found = np.full(len(points), framed.labels[adds[0]].max())
    for row in adds[touches(framed.bounds[adds], np.stack([points.min(0), points.max(0)])[None])]:
        _take_label(found, points, largest.normals, framed, row)
    labels = solid.labels.copy()
    labels[bare] = found[patch_of]
    return solid.with_face_data(labels=labels)


def _take_label(found: Ints, points: Floats, normals: Floats, framed: FramedRows, row: int) -> None:
    """Give the points in a row the label of its face that looks most nearly the same way."""
    frame = framed.frame_of[row]
    axes = framed.axes[frame if frame < framed.first_mesh else MAIN]
    local = points @ np.linalg.inv(axes).T
    held = np.flatnonzero(
        ((framed.boxes[row, 0] <= local) & (local <= framed.boxes[row, 1])).all(1)
    )
    looks = normals[held] @ axes
    axis = np.abs(looks).argmax(axis=1)
    side = (looks[np.arange(len(held)), axis] > 0).astype(np.intp)
    found[held] = np.broadcast_to(framed.labels[row], (2, 3))[side, axis]
