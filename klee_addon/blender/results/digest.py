"""Telling whether a result's boxes are still those that it was built from."""

import hashlib

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.hashing import row_hashes, scrambled
from ...pipeline.after_shell import acts_after_shell
from ...pipeline.boxset import BoxSet
from ...pipeline.materials import NO_LABEL
from ...pipeline.options import Options


def boxes_digest(box_set: BoxSet, options: Options) -> str:
    """A checksum of the rows with their labels, roles and orders, however they are listed."""
    labels = box_set.box_labels if options.materials else None
    kinds = np.where(box_set.is_cutter, -1, -2)
    kinds[box_set.adds] = 0 if labels is None else labels
    # Unused columns are left out, so that results from older versions keep their digests.
    extras = [] if box_set.orders is None else [box_set.orders]
    extras += _material_columns(box_set) if options.materials else []
    extras += [] if box_set.non_boxes is None else [box_set.non_boxes.checksums(len(kinds))]
    extras += [] if (is_after := acts_after_shell(box_set, options)) is None else [is_after]
    rows = np.column_stack([box_set.rows.reshape(-1, 6) + 0.0, kinds, *extras])
    return hashlib.sha256(np.sort(row_hashes(rows)).tobytes()).hexdigest()[:16]


def _material_columns(box_set: BoxSet) -> list[Floats]:
    """Columns for the labels of faces and of cutters, and for tints."""
    if box_set.labels is None:
        return []
    labels = (
        box_set.labels[:, None]
        if box_set.face_labels is None
        else box_set.face_labels.reshape(-1, 6)
    )
    columns = (
        [labels] if labels.shape[1] > 1 or (labels[box_set.is_cutter] != NO_LABEL).any() else []
    )
    if box_set.tints is not None:
        tints = np.hstack([box_set.tints.colours, box_set.tints.spots])
        columns.append(tints[labels.clip(0)].reshape(len(labels), -1))
    return columns


def maps_digest(box_set: BoxSet) -> str:
    """A checksum of the UVs, colours and normals that the rows keep, in whatever sequence."""
    if box_set.face_maps is None:
        return "0"
    places = (box_set.rows.reshape(-1, 6) + 0.0).view(np.uint64) @ scrambled(np.arange(6))
    return f"{scrambled(places ^ box_set.face_maps.checksums).sum():016x}"
