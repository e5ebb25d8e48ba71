"""Telling whether a result's boxes are still those that it was built from."""

import hashlib

import numpy as np

from ...pipeline.boxset import BoxSet
from ...pipeline.options import Options

_ODD_MIXER = np.uint64(0x9E3779B97F4A7C15)


def boxes_digest(found: BoxSet, options: Options) -> str:
    """A checksum of the rows with their labels, roles and orders, in whatever sequence."""
    labels = found.box_labels if options.materials else None
    kinds = np.where(found.is_cutter, -1, -2)
    kinds[found.adds] = 0 if labels is None else labels
    orders = [] if found.orders is None else [found.orders]
    rows = np.column_stack([found.rows.reshape(-1, 6) + 0.0, kinds, *orders])
    words = np.ascontiguousarray(rows).view(np.uint64)
    mixed = np.zeros(len(words), np.uint64)
    for column in words.T:
        mixed = (mixed ^ (mixed >> np.uint64(29)) ^ column) * _ODD_MIXER
    return hashlib.sha256(np.sort(mixed).tobytes()).hexdigest()[:16]
