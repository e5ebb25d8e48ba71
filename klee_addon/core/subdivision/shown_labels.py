"""Which label each face shows, from the sets of boxes that hold the octants around a point."""

from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Ints
from ..surface.corners import Corners
from ..surface.quarters import BESIDE, FACING, needs_vertex, quarter_labels
from .cells import Cells
from .layers import Palette
from .sets import box_sets, top, top_slot


def labelled(points: Corners, octants: Ints, cell: Ints, cells: Cells, palette: Palette) -> Corners:
    """Label the faces at these points, and keep the points that need a vertex.

    `octants` is the (8, k) box sets around them, and `cell` tells which cell each lies in.
    """
    assert cells.layers is not None
    shown = palette.labels.take(cells.layers >> 1, axis=2, mode="clip")
    labels = _own_labels(points.masks, cells.offsets.take(cell) + top_slot(octants), shown)
    if palette.paints is not None and not cells.only_adds:
        paints = palette.paints.take(cells.layers >> 1, axis=2, mode="clip")
        quarter, point, painter = _painted_faces(points.masks, octants, cell, cells, paints)
        side = (FACING[points.masks.take(point), quarter] < 0).astype(np.intp)
        labels[quarter, point] = shown[side, quarter // 4, painter]
    points, needed = replace(points, labels=labels), needs_vertex(points.masks, labels)
    return points if needed.all() else points.take(np.flatnonzero(needed))


def _own_labels(masks: Ints, top_boxes: Ints, shown: Ints) -> Ints:
    """(12, k): what the box behind each face shows in that direction."""
    if shown.shape[:2] == (1, 1):
        return quarter_labels(masks, shown.take(top_boxes, mode="clip"))
    labels = np.empty((12, len(masks)), shown.dtype)
    for quarter, (below, above) in enumerate(BESIDE.tolist()):
        low, high = shown[:, quarter // 4]
        labels[quarter] = np.where(
            masks & 1 << below,
            high.take(top_boxes[below], mode="clip"),
            low.take(top_boxes[above], mode="clip"),
        )
    return labels


def _painted_faces(
    masks: Ints, octants: Ints, cell: Ints, cells: Cells, paints: Flags
) -> tuple[Ints, Ints, Ints]:
    """The quarter and the point of each painted face, and the box that painted it last."""
    facing = FACING.T.take(masks, axis=1)
    quarter, point = np.nonzero(facing)
    # A face that looks up its axis has the solid below it, and lies against a cutter's low face.
    side, cell = (facing[quarter, point] < 0).astype(np.intp), cell.take(point)
    solid, void = (octants[BESIDE[quarter, beside], point] for beside in (side, 1 - side))
    cuts = _opening_cuts(solid, void, box_sets(cells, cells.adds).take(cell))
    painting = np.array([[box_sets(cells, faces) for faces in by_axis] for by_axis in paints])
    slot = top_slot(cuts & painting[side, quarter // 4, cell])
    painted = slot >= 0
    return quarter[painted], point[painted], (cells.offsets.take(cell) + slot)[painted]


def _opening_cuts(solid: Ints, void: Ints, adds: Ints) -> Ints:
    """The boxes that lay a face open, given the sets behind it and in front.

    They are those that came after the last box added on either side, provided that the two
    sides were solid together then. If they were not, the face was open already.
    """
    after_solid = top(solid) - 1
    was_closed = (void & after_solid | top(void & ~after_solid)) & adds != 0
    return np.where(was_closed, void & after_solid & top(void & adds) - 1, 0)
