"""Boxes back from a labelled surface, such that their union has the same labels."""

import numpy as np

from ..base.arrays import Floats, Ints
from .painting import paint_boxes
from .planes import rank_planes
from .rectangles import face_rectangles
from .solids import boxes_of_surface
from .surfaces import Surfaces


def labelled_boxes(vertices: Floats, triangles: Ints, labels: Ints) -> tuple[Floats, Ints]:
    """Disjoint (m, 2, 3) boxes that fill a solid, and the (m, 2, 3) labels of their faces.

    The (k, 3) vertices and (t, 3) triangles form a closed surface that follows the axes exactly.
    `labels` is (t,).
    """
    counts = np.array([[len(vertices)], [len(triangles)]], np.intp)
    solid = Surfaces(vertices, triangles.astype(np.intp), labels.astype(np.int64), *counts)
    planes = rank_planes(solid, np.zeros(1))
    faces = face_rectangles(solid, planes, np.ones(1, bool))
    boxes = boxes_of_surface(planes.ranks, solid.triangles).astype(np.intp)
    boxes, face_labels = paint_boxes(boxes, planes, faces, solid.slots[:1])
    return planes.at_half_ranks(boxes), face_labels
