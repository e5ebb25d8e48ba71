"""Labels for the faces that a cutter or a clip has laid open without painting them."""

import numpy as np

from ...core.base.arrays import Floats, Ints, starts_run
from ...core.csg import Operation
from ...core.mesh.merging import Triangulator, filled, planar_patches
from ...core.mesh.outlines import Outlines
from ..materials import NO_LABEL
from .region import touches
from .shapes import MAIN, Shapes

_DEPTH = 2  # radii: how far behind a face its box is looked for


def with_labels_behind(outlines: Outlines, shapes: Shapes, triangulate: Triangulator) -> Outlines:
    """Give each face without a label that of the row behind it.

    A flat face is judged at one point. A mesh is judged by its bounds, and only if no box is there.
    """
    is_bare = outlines.labels == NO_LABEL
    if not is_bare.any():
        return outlines
    faces = filled(outlines.take(is_bare), triangulate, polygons=False)
    patch_of = planar_patches(faces)
    by_area = np.lexsort((-faces.areas, patch_of))
    largest = faces.take(by_area[starts_run(patch_of[by_area])])
    centres = largest.vertices[largest.triangles].mean(axis=1)
    points = centres - _DEPTH * shapes.batch.tolerances.radius * largest.normals

    rows = shapes.batch.rows
    adds = np.flatnonzero(rows.does(Operation.ADD))
    adds = adds[np.argsort(shapes.frame_of[adds] < shapes.first_mesh, kind="stable")]
    found = np.full(len(points), shapes.labels[adds[0]].max())
    for row in adds[touches(rows.boxes[adds], np.stack([points, points], axis=1))]:
        _take_label(found, points, largest.normals, shapes, row)
    faces = faces.with_face_data(labels=found[patch_of])
    labelled = Outlines.of(faces, faces.face_data["planes"], outlines.normals)
    return outlines.take(~is_bare).then(labelled).cancelled()


def _take_label(found: Ints, points: Floats, normals: Floats, shapes: Shapes, row: int) -> None:
    """Give the points in a row the label of its face that looks most nearly the same way."""
    frame = shapes.frame_of[row]
    axes = shapes.axes[frame if frame < shapes.first_mesh else MAIN]
    local, (low, high) = points @ np.linalg.inv(axes).T, shapes.boxes[row]
    held = np.flatnonzero(((low <= local) & (local <= high)).all(axis=1))
    looks = normals[held] @ axes
    axis = np.abs(looks).argmax(axis=1)
    side = (looks[np.arange(len(held)), axis] > 0).astype(np.intp)
    found[held] = np.broadcast_to(shapes.labels[row], (2, 3))[side, axis]
