"""Layers: the rows' order and operations as one number each, which the engine compares.

The highest layer at a point counts. An even one adds and an odd one subtracts. Rows that follow
each other and are alike share a layer, so that their boxes can hide each other and merge.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.boxes import is_solid
from ..csg import Operation, Rows, by_face

ABOVE_ALL = np.iinfo(np.int32).max  # higher than the layer of any row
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


def stack_boxes(given: Rows) -> Stack:
    """Put the rows in layers. Their labels count from 0."""
    boxes, subtracts = given.boxes, given.does(Operation.CUT)
    shown = np.zeros((1, len(boxes)), np.uint8) if given.labels is None else by_face(given.labels)
    has_volume = is_solid(boxes)
    rows = given.in_turn.compress(has_volume.take(given.in_turn))
    painting = subtracts & (False if given.paints is None else by_face(given.paints))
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
    clips = np.flatnonzero(given.does(Operation.CLIP) & has_volume)
    boxes = boxes.take(np.concatenate([rows[::-1], clips]), axis=0)
    layers = np.concatenate([layers[::-1], np.full(len(clips), WITHIN, np.int32)])
    is_plain = palette is None and not given.is_clipped and not layers.any()
    return Stack(boxes, None if is_plain else layers, palette)


def _palette(shown: Ints, painting: Flags) -> Palette:
    labels = np.pad(shown, ((0, 0), (0, 1)))
    if not painting.any():
        return Palette(labels.reshape(2, 3, -1) if len(labels) > 1 else labels[None], None)
    paints = np.pad(np.broadcast_to(painting, (6, shown.shape[1])), ((0, 0), (0, 1)))
    return Palette(
        np.broadcast_to(labels, paints.shape).reshape(2, 3, -1), paints.reshape(2, 3, -1)
    )
