"""Layers: the order in which boxes apply, and what each does.

The highest layer at a point counts. An even one adds and an odd one subtracts. Rows that follow
each other and are alike share a layer, so that their boxes can hide each other and merge.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.boxes import is_solid

CUTTER = np.iinfo(np.int32).max  # subtracts, after all rows
WITHIN = -2  # stands outside the order: only what such a box holds is kept


class Palette(NamedTuple):
    """What each layer shows, at index `layer >> 1`. The last entry is for all above it."""

    labels: Ints  # (2, 3, m) by side and axis, or (1, 1, m) if no box has faces that differ
    paints: Flags | None  # (2, 3, m), or None if no face paints


class Stack(NamedTuple):
    """Boxes with thickness, by falling layer."""

    boxes: Floats
    layers: Ints | None  # None if all are alike and add
    palette: Palette | None  # None if all faces have the label 0


def stack_boxes(
    boxes: Floats,
    *,
    labels: Ints | None = None,
    subtracts: Flags | None = None,
    paints: Flags | None = None,
    cutters: Floats | None = None,
    within: Floats | None = None,
) -> Stack:
    """Put rows, cutters and `within` boxes in layers. The arguments are `corner_steps`'s."""
    count = len(boxes)
    shown = np.zeros((1, count), np.uint8) if labels is None else _by_face(labels)
    rows = np.flatnonzero(is_solid(boxes))
    if subtracts is None:
        subtracts = np.zeros(count, bool)
        if labels is not None:
            rows = rows.take(np.lexsort([*shown.take(rows, axis=1), shown.max(axis=0).take(rows)]))
    painting = subtracts & (False if paints is None else _by_face(paints))
    # A label that cannot show must not part the layers.
    shown = shown * (painting | ~subtracts)
    traits = np.vstack([subtracts, painting, shown]).take(rows, axis=1)
    opens_layer = np.ones(len(rows), bool)
    opens_layer[1:] = (traits[:, 1:] != traits[:, :-1]).any(axis=0)
    layers = 2 * np.cumsum(opens_layer, dtype=np.int32) - 2 + subtracts.take(rows)

    palette = None
    if shown.any():
        first = rows.compress(opens_layer)
        palette = _palette(shown.take(first, axis=1), painting.take(first, axis=-1))
    groups = [(boxes.take(rows[::-1], axis=0), layers[::-1])]
    for place, layer, group in ((0, CUTTER, cutters), (2, WITHIN, within)):
        if group is not None and len(group):
            solid = group[is_solid(group)]
            groups.insert(place, (solid, np.full(len(solid), layer, np.int32)))
    boxes, layers = map(np.concatenate, zip(*groups, strict=True))
    is_plain = palette is None and within is None and not layers.any()
    return Stack(boxes, None if is_plain else layers, palette)


def _by_face(values: Ints) -> Ints:
    """(6, n) from a value for each face, or (1, n) from one for each box."""
    if values.ndim == 1:
        return values[None]
    faces = np.ascontiguousarray(values.reshape(len(values), 6).T)
    return faces[:1] if (faces == faces[0]).all() else faces


def _palette(shown: Ints, painting: Flags) -> Palette:
    labels = np.pad(shown, ((0, 0), (0, 1)))
    if not painting.any():
        return Palette(labels.reshape(2, 3, -1) if len(labels) > 1 else labels[None], None)
    paints = np.pad(np.broadcast_to(painting, (6, shown.shape[1])), ((0, 0), (0, 1)))
    return Palette(
        np.broadcast_to(labels, paints.shape).reshape(2, 3, -1), paints.reshape(2, 3, -1)
    )
