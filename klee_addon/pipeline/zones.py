"""From solids made of boxes and cutters to the closed boxes that points are counted in.

A zone is one object, which is present with some probability. `DiscreteMeasure` takes each box as
present independently of the others. So the boxes of a zone with a probability below 1 are cut into
disjoint ones, or a point in two of them would count twice.
"""

from collections.abc import Iterator
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from ..core.base.arrays import Flags, Floats, Ints, run_lengths, run_numbers, starts_run
from ..core.base.boxes import bounds_of, grown, is_solid, meetings
from ..core.base.errors import KleeError
from ..core.csg import Rows
from ..core.recognition.solids import boxes_of_surface
from ..core.union import union_boundary
from .boxset import BoxSet, Operation, operations_of
from .precision import face_margins

PROBABILITY = "klee_probability"  # the custom property of an object, and the attribute of points

_MOST_PAIRS = 20_000_000  # of box and cutter, to test one by one
_ALL_CERTAIN = -1  # the one owner of all boxes of probability 1, which are cut together


class Zones(NamedTuple):
    """Boxes, each with the number and the probability of the zone that it is part of."""

    boxes: Floats  # (n, 2, d)
    owners: Ints  # (n,)
    probabilities: Floats  # (n,)

    def where(self, chosen: Flags) -> "Zones":
        return Zones(*(field[chosen] for field in self))


class ZoneCutter:
    """Applies cutters to zones. It caches its last solids, so moving one zone recuts only that."""

    def __init__(self) -> None:
        self._solids: dict[tuple[object, ...], Floats] = {}

    def zones_of(self, box_set: BoxSet, origin: Floats) -> Zones:
        """The boxes less their cutters, about the (d,) origin of the points to count in them."""
        box_set.require_boxes("Coverage takes")
        if box_set.rows.shape[2] > 3 and not box_set.adds.all():
            place = box_set.place(int(box_set.adds.argmin()))
            raise KleeError(f"{place}: Coverage takes cutters only up to 3-D. Remove them.")
        if box_set.does(Operation.CLIP).any() and len(box_set.boxes):
            box_set = _with_clips_as_cutters(box_set)
        owners = np.arange(len(box_set.rows)) if box_set.owners is None else box_set.owners
        rows = Zones(box_set.rows - origin, owners, _probabilities(box_set))
        return self.pieces(rows, ~box_set.adds, face_margins(box_set, origin), box_set.orders)

    def pieces(
        self, rows: Zones, is_cutter: Flags, margins: Floats, orders: Ints | None = None
    ) -> Zones:
        """The zones less the rows that are cutters. Recutting needs a d of 3 at most.

        The (n, d) margins say how far outside a face rounding may have put a point that is on it.
        """
        orders = np.zeros(len(is_cutter), np.int64) if orders is None else orders
        cutters, cutter_margins, cutter_orders = (
            a[is_cutter] for a in (rows.boxes, margins, orders)
        )
        zones, margins, orders = rows.where(~is_cutter), margins[~is_cutter], orders[~is_cutter]
        padded = zones._replace(boxes=grown(zones.boxes, margins))
        is_plain = np.ones(len(margins), bool)
        parts, known, self._solids = [], self._solids, {}
        for owner, group in _groups(zones, _meets_any(padded.boxes, cutters)):
            boxes, probability = zones.boxes[group], zones.probabilities[group[0]]
            near = _meets_any(cutters, padded.boxes[group])
            margin = max(margins[group].max(), cutter_margins[near].max(initial=0))
            both = np.concatenate([boxes, cutters[near]])
            operations = operations_of(np.arange(len(both)) >= len(boxes))
            sequence = Rows(both, operations, np.append(orders[group], cutter_orders[near])).in_turn
            key = (
                boxes.tobytes(),
                cutters[near].tobytes(),
                sequence.tobytes(),
                margin,
                probability < 1,
            )
            if (solid := known.get(key)) is None:
                solid = _solid(boxes, cutters[near], sequence, margin, disjoint=probability < 1)
            self._solids[key] = solid
            parts.append(Zones(solid, np.full(len(solid), owner), np.full(len(solid), probability)))
            is_plain[group] = False
        return Zones(*map(np.concatenate, zip(*parts, padded.where(is_plain), strict=True)))


def _with_clips_as_cutters(box_set: BoxSet) -> BoxSet:
    """The same solid, with cutters over the space outside its clips."""
    is_clip, bounds = box_set.does(Operation.CLIP), bounds_of(box_set.boxes)[None]
    rows = np.concatenate([grown(bounds, float(np.ptp(bounds))), box_set.rows[is_clip]])
    outside = BoxSet(box_set.name, _disjoint(rows, np.arange(len(rows)) > 0), box_set.place)
    # The clips themselves stay as rows, flattened so that they do nothing.
    flattened = np.where(is_clip[:, None, None], box_set.rows[:, :1], box_set.rows)
    cut = replace(box_set, rows=flattened).cut_by(outside)
    return replace(cut, probabilities=np.pad(_probabilities(box_set), (0, len(outside.rows))))


def _probabilities(box_set: BoxSet) -> Floats:
    if (values := box_set.probabilities) is None:
        return np.ones(len(box_set.rows))
    is_valid = ~box_set.adds | ((values >= 0) & (values <= 1))
    if not is_valid.all():
        row = int(is_valid.argmin())
        shown = "not a number" if np.isnan(values[row]) else f"{values[row]:g}"
        raise KleeError(
            f'The property "{PROBABILITY}" of {box_set.place(row)} is {shown}. Set it from 0 to 1.'
        )
    return values


def _groups(zones: Zones, is_cut: Flags) -> Iterator[tuple[int, Ints]]:
    """Each owner whose boxes must be recut, and their rows."""
    is_certain = zones.probabilities == 1
    if (is_certain & is_cut).any():
        yield _ALL_CERTAIN, np.flatnonzero(is_certain & is_cut)
    rows = np.flatnonzero(~is_certain)
    rows = rows[np.argsort(zones.owners[rows], kind="stable")]
    sizes = run_lengths(starts_run(zones.owners[rows]))
    rows = rows[(sizes > 1)[run_numbers(sizes)] | is_cut[rows]]
    for group in np.split(rows, np.flatnonzero(starts_run(zones.owners[rows])))[1:]:
        yield int(zones.owners[group[0]]), group


def _solid(
    boxes: Floats, cutters: Floats, sequence: Ints, margin: float, *, disjoint: bool
) -> Floats:
    """Closed boxes that fill what the cutters leave, its surface included.

    `sequence` is the order in which the boxes, and after them the cutters, apply.
    """
    if len(cutters):
        # A flat box has no volume to cut, so it is given the least thickness.
        thickness = np.maximum(margin / 2, np.spacing(np.abs(boxes[:, 0])))
        boxes = grown(boxes, np.where(boxes[:, 0] == boxes[:, 1], thickness, 0))
        # Grown cutters leave no skin where they are flush with a face, and flat ones cut nothing.
        every = np.concatenate(
            [boxes, grown(cutters, np.where(is_solid(cutters)[:, None], margin, 0.0))]
        )
        boxes = grown(_disjoint(every[sequence], sequence >= len(boxes)), margin)
    boxes = grown(boxes, margin)
    if disjoint:
        # Among floats, [low, high] is [low, next after high), and half-open boxes share no face.
        boxes[:, 1] = np.nextafter(boxes[:, 1], np.inf)
        boxes = _disjoint(boxes)
        boxes[:, 1] = np.nextafter(boxes[:, 1], -np.inf)
    return boxes


def _disjoint(boxes: Floats, subtracts: Flags | None = None) -> Floats:
    """Boxes with disjoint interiors that fill the solid which these rows give in turn."""
    dimensions = boxes.shape[2]
    depth = np.broadcast_to([[0.0], [1.0]], (len(boxes), 2, 3 - dimensions))
    in_3d = np.concatenate([boxes, depth], axis=2)
    surface = union_boundary(in_3d, subtracts=subtracts, contacts="weld")
    return boxes_of_surface(surface.vertices, surface.triangles)[:, :, :dimensions]


def _meets_any(boxes: Floats, others: Floats) -> Flags:
    """Which boxes meet one of `others`. With too many pairs to test, all are said to."""
    if len(boxes) * len(others) > _MOST_PAIRS:
        return np.ones(len(boxes), bool)
    return np.logical_or.reduce(meetings(boxes, others), axis=1)
