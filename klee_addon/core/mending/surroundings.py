"""The rules that judge a solid by what lies around it: what it buries, and what hides its caps."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, packed, run_numbers, run_offsets
from ..recognition.surfaces import Surfaces, any_in
from .point_queries import containing, faces_touching, pairs_in_boxes, windings

CLEARANCE = 4  # tolerances: how far off a face a point is put, to be surely on one side of it

_SAMPLES = 8  # vertices of a part that stand for all of it
_PROBES = np.array([(-1, 0, 0), (1, 0, 0), (0, -1, 0), (0, 1, 0), (0, 0, 1)])


class Samples(NamedTuple):
    """Points on faces."""

    points: Floats  # (n, 3)
    normals: Floats  # (n, 3)
    tolerances: Floats  # (n,)
    solids: Ints  # (n,) that each face belongs to

    def moved(self, sign: int) -> Floats:
        """(n, 3) points just in front of the faces for 1, and just behind them for -1."""
        return self.points + sign * CLEARANCE * self.tolerances[:, None] * self.normals

    def take(self, rows: Ints | Flags) -> "Samples":
        return Samples(*(each[rows] for each in self))


def buried_parts(
    solids: Surfaces, parts: Surfaces, tolerances: Floats, own: Ints | None = None
) -> tuple[Ints, Ints]:
    """Pairs: the index of a closed solid, and of a part that lies wholly inside it.

    A part may touch the solid's walls, and reach below its base, as furniture does. It is not
    buried if it shows on two opposite sides, or on the top and a side, as a door or a duplicate
    does. `tolerances` has one for each solid. `own` lists pairs to leave out, `packed`.
    """
    outer, inner = solids.bounds(), parts.bounds()
    part, solid = pairs_in_boxes(inner.mean(axis=1), outer)
    margins = CLEARANCE * tolerances[solid, None]
    is_within = (inner[part, 1] <= outer[solid, 1] + margins).all(axis=1)
    is_within &= (inner[part, 0] >= outer[solid, 0] - margins)[:, :2].all(axis=1)
    is_within &= inner[part, 1, 2] > outer[solid, 0, 2] + margins[:, 0]
    is_flush = np.abs(inner[part] - outer[solid]) <= margins[:, None]
    # The quick case of the rule below: the part spans the solid's bounds.
    is_within &= ~(is_flush[:, 0, :2] & is_flush[:, 1, :2]).any(axis=1)
    if own is not None:
        is_within &= ~np.isin(packed(solid, part), own)
    part, solid, margins = part[is_within], solid[is_within], margins[is_within, None]

    centres, halves = inner[part].mean(axis=1)[:, None], np.diff(inner[part], axis=1) / 2
    steps = np.arange(_SAMPLES) * parts.vertex_counts[part, None] // _SAMPLES
    offsets = parts.vertices[run_offsets(parts.vertex_counts)[part, None] + steps] - centres
    # Samples are drawn in from the part's surface. Those of a sheet go to both sides of it.
    inward = np.where(halves > margins, np.sign(offsets), (-1) ** np.arange(_SAMPLES)[:, None])
    points = centres + np.hstack([offsets - margins * inward, _PROBES * (halves + margins)])
    points[:, :, 2] = np.maximum(points[:, :, 2], outer[solid, :1, 2] + margins[:, 0])
    count = points.shape[1]
    is_out = windings(solids, points.reshape(-1, 3), solid.repeat(count)).reshape(-1, count) == 0
    left, right, front, back, top = is_out[:, _SAMPLES:].T
    shows = left & right | front & back | top & (left | right | front | back)
    is_buried = ~(shows | is_out[:, :_SAMPLES].any(axis=1))
    return solid[is_buried], part[is_buried]


def hidden_caps(
    samples: Samples, capped: Surfaces, is_allowed: Flags, solids: Surfaces, sheets: Surfaces
) -> tuple[Flags, tuple[Ints, Ints]]:
    """Which of the (s,) allowed `capped` solids have all the samples of their caps out of sight.

    A cap is hidden by one of the `solids`, by another capped solid whose own caps are hidden, or by
    a face of the `sheets` that lies against it. Also returns pairs of a capped solid and a sheet
    that it needs.
    """
    is_covered = np.zeros(len(samples.points), bool)
    for sign in (1, -1):
        is_covered[containing(solids, samples.moved(sign))[0]] = True
    samples = samples.take(~is_covered)
    point, neighbour = containing(capped, samples.moved(1))
    corners, reach = sheets.vertices[sheets.triangles], CLEARANCE * samples.tolerances
    touching, face = faces_touching(corners, samples.points, samples.normals, reach)
    while True:
        is_covered = any_in(point, is_allowed[neighbour], len(samples.points))
        needs_sheet = ~is_covered[touching]
        is_covered[touching] = True
        is_seen = any_in(samples.solids, ~is_covered, len(is_allowed))
        if not (is_seen & is_allowed).any():
            needs_sheet &= is_allowed[samples.solids[touching]]
            sheet = run_numbers(sheets.triangle_counts)[face[needs_sheet]]
            return is_allowed, (samples.solids[touching[needs_sheet]], sheet)
        is_allowed = is_allowed & ~is_seen
