"""The faces of aligned solids as rectangles, whatever triangles they came in."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Ints, run_numbers
from ..base.orthants import boxes_of_orthants
from .planes import Planes, rank_within
from .surfaces import Surfaces, any_in


class Rectangles(NamedTuple):
    boxes: Ints  # (r, 2, 3) in ranks, each flat on its axis
    axes: Ints
    faces_up: Flags  # the solid lies below it on its axis
    slots: Ints
    solids: Ints  # ascending

    def take(self, rows: Ints | Flags | slice) -> "Rectangles":
        return Rectangles(*(field[rows] for field in self))

    def sides(self, planes: Planes) -> Ints:
        """-1 for each face on a low side of its solid's bounds, 1 on a high side, and else 0."""
        ranks = self.boxes[np.arange(len(self.axes)), 0, self.axes]
        low, high = planes.bounds[self.solids, :, self.axes].T
        return (ranks == high).astype(np.intp) - (ranks == low)

    def of_solid(self, solid: int) -> "Rectangles":
        return self.take(slice(*np.searchsorted(self.solids, [solid, solid + 1])))


def face_rectangles(solids: Surfaces, planes: Planes, chosen: Flags) -> Rectangles:
    """The faces of the (s,) chosen solids. A solid that is inside out has its faces flipped."""
    rows = np.flatnonzero(chosen[run_numbers(solids.triangle_counts)])
    points = planes.ranks[solids.triangles[rows]]
    a, b, c = planes.at_half_ranks(2 * points).transpose(1, 0, 2)
    normals = np.cross(b - a, c - a)
    by_axis = []
    for axis in range(3):
        across = np.flatnonzero(normals[:, axis])
        boxes, sources = _rectangles_across(
            axis, points[across], 2 * solids.slots[rows[across]] + (normals[across, axis] > 0)
        )
        sources = across[sources]
        faces_up, slots = normals[sources, axis] > 0, solids.slots[rows[sources]]
        axes = np.full(len(boxes), axis)
        by_axis.append(Rectangles(boxes, axes, faces_up, slots, planes.solids_of(boxes)))
    faces = Rectangles(*map(np.concatenate, zip(*by_axis, strict=True)))

    # The faces on the sides of a solid's bounds should face out.
    inward = faces.sides(planes) * np.where(faces.faces_up, -1, 1)
    votes = np.bincount(faces.solids, inward, len(chosen))
    faces = faces._replace(faces_up=faces.faces_up != (votes > 0)[faces.solids])
    return faces.take(np.argsort(faces.solids, kind="stable"))


def _rectangles_across(axis: int, points: Ints, kinds: Ints) -> tuple[Ints, Ints]:
    """Rectangles that cover (t, 3, 3) triangles across an axis, and a source triangle for each.

    The triangles of one plane and kind form a sheet. Each sheet gets its own range of ranks and a
    thickness of one, so that a single call of `boxes_of_orthants` cuts them all into rectangles.
    """
    u, v = (axis + 1) % 3, (axis + 2) % 3
    sheets, triangle_of = rank_within(points[:, 0, axis], kinds)
    tails, heads = points.reshape(-1, 3), np.roll(points, -1, axis=1).reshape(-1, 3)
    along_u = tails[:, v] == heads[:, v]
    ends = np.concatenate([tails[along_u], heads[along_u]])
    sheets = np.tile(np.repeat(sheets, 3)[along_u], 2)
    weights = np.repeat([1, -1], len(ends) // 2)
    (x, x_rows), (y, y_rows) = rank_within(sheets, ends[:, u]), rank_within(sheets, ends[:, v])

    # A sheet with a slanted border, as where a material ends on a diagonal, has no rectangles.
    is_slanted = any_in(sheets[x_rows], np.bincount(x, weights) != 0, len(triangle_of))
    kept = ~is_slanted[sheets]
    x, y, weights = x[kept], y[kept], weights[kept]
    corners = np.vstack([np.tile(x, 2), np.tile(y, 2), np.repeat([0, 1], len(x))])
    slabs = boxes_of_orthants(corners, np.concatenate([weights, -weights]))

    boxes = np.empty_like(slabs)
    boxes[:, :, u] = ends[x_rows[slabs[:, :, 0]], u]
    boxes[:, :, v] = ends[y_rows[slabs[:, :, 1]], v]
    boxes[:, :, axis] = ends[x_rows[slabs[:, :, 0]], axis]
    return boxes, triangle_of[sheets[x_rows[slabs[:, 0, 0]]]]
