"""Telling whether a result's boxes are still those that it was built from."""

import hashlib

import numpy as np

from ...core.arrays import Floats
from ...pipeline.boxset import BoxSet
from ...pipeline.materials import NO_LABEL
from ...pipeline.options import Options

_ODD_MIXER = np.uint64(0x9E3779B97F4A7C15)


def boxes_digest(found: BoxSet, options: Options) -> str:
    """A checksum of the rows with their labels, roles and orders, in whatever sequence."""
    labels = found.box_labels if options.materials else None
    kinds = np.where(found.is_cutter, -1, -2)
    kinds[found.adds] = 0 if labels is None else labels
    # A column that says nothing is left out, so that older results keep their digests.
    extras = [] if found.orders is None else [found.orders]
    extras += _looks(found) if options.materials else []
    extras += [] if found.non_boxes is None else [found.non_boxes.checksums(len(kinds))]
    rows = np.column_stack([found.rows.reshape(-1, 6) + 0.0, kinds, *extras])
    words = np.ascontiguousarray(rows).view(np.uint64)
    mixed = np.zeros(len(words), np.uint64)
    for column in words.T:
        mixed = (mixed ^ (mixed >> np.uint64(29)) ^ column) * _ODD_MIXER
    return hashlib.sha256(np.sort(mixed).tobytes()).hexdigest()[:16]


def _looks(found: BoxSet) -> list[Floats]:
    """Columns for the labels of faces and of cutters, and for tints."""
    if found.labels is None:
        return []
    labels = (
        found.labels[:, None] if found.face_labels is None else found.face_labels.reshape(-1, 6)
    )
    columns = [labels] if labels.shape[1] > 1 or (labels[found.is_cutter] != NO_LABEL).any() else []
    if found.tints is not None:
        tints = np.hstack([found.tints.colours, found.tints.spots])
        columns.append(tints[labels.clip(0)].reshape(len(labels), -1))
    return columns
