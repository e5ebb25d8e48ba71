"""Labels that stand for a look and a map together, for boxes that have `FaceMaps`.

A *look* is what a label of a box set stands for otherwise: a material and a tint.
"""

from dataclasses import replace

import numpy as np

from ..core.base.arrays import Ints, packed, reduce_runs
from .boxset import BoxSet
from .face_maps import MapLabels
from .materials import NO_LABEL
from .options import Options, core_name
from .storage import Storage


def with_map_labels(box_set: BoxSet, options: Options, storage: Storage) -> BoxSet:
    """The set with a label for each pair of a look and a map, if the solid can keep its maps.

    The labels keep the order of their looks. `Labelling` turns them back.
    """
    face_maps, non_boxes = box_set.face_maps, box_set.non_boxes
    if face_maps is None or box_set.labels is None:
        return box_set
    box_set = replace(box_set, face_maps=None)
    if not (storage.has_uvs or (storage.has_materials and face_maps.channels.colour_name)):
        return box_set
    if options.parts != "NONE" or options.method != "AUTO":
        cause = "Parts" if options.parts != "NONE" else f"the method {core_name(options.method)}"
        lost = "UVs are" if face_maps.channels.uv_names else "Smooth shading and gradients are"
        return replace(box_set, warnings=[*box_set.warnings, f"{lost} not kept with {cause}."])

    assert box_set.labels is not None
    by_face = box_set.labels.repeat(6) if box_set.face_labels is None else box_set.face_labels
    looks = np.append(by_face, non_boxes.meshes.slots if non_boxes else np.empty(0, np.int32))
    if not options.materials:
        adds = box_set.adds.repeat(6)
        if non_boxes:
            counts = non_boxes.meshes.triangle_counts
            adds = np.append(adds, box_set.adds[non_boxes.mesh_rows].repeat(counts))
        looks, box_set = np.where(adds, 0, NO_LABEL), replace(box_set, materials=[None], tints=None)
    # Rows that were added since the maps were read have none.
    maps = np.append(_padded(face_maps.of_faces.ravel(), by_face.size), face_maps.of_triangles)
    shows = looks != NO_LABEL
    pairs, numbers = np.unique(packed(looks, _padded(maps, len(looks)))[shows], return_inverse=True)
    labels = np.full(len(looks), NO_LABEL, np.int32)
    labels[shows] = numbers
    face_labels, slots = labels[: by_face.size].reshape(-1, 2, 3), labels[by_face.size :]
    if non_boxes:
        highest = reduce_runs(np.maximum, slots, non_boxes.meshes.triangle_counts)
        face_labels[non_boxes.mesh_rows] = highest[:, None, None]
        non_boxes = replace(non_boxes, meshes=non_boxes.meshes._replace(slots=slots))
    return replace(
        box_set,
        labels=face_labels.max(axis=(1, 2)),
        face_labels=face_labels,
        non_boxes=non_boxes,
        map_labels=MapLabels(pairs >> 32, pairs & 0xFFFFFFFF, face_maps),
    )


def _padded(values: Ints, length: int) -> Ints:
    return np.pad(values, (0, length - len(values)))
