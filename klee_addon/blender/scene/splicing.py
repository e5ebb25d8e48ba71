"""Replaces the rows of some objects in a box set by those that a new reading of them gives."""

from dataclasses import replace

import numpy as np
from bpy.types import Object

from ...core.base.arrays import Floats, Ints, ranges, reduce_runs, run_offsets
from ...core.base.snapping import float32_tolerance
from ...pipeline.boxset import BoxSet, Operation
from ...pipeline.face_map_splicing import spliced_maps
from ...pipeline.materials import NO_LABEL, Material, Tints
from ...pipeline.non_boxes import NonBoxes
from .face_labels import ranked_appearances
from .reading import SceneBoxes
from .rows import row_labels
from .tints import UNTINTED

_BOX, _TILTED, _MESH = range(3)  # the kinds of row, in the sequence that reading lists them


def spliced(
    old: SceneBoxes, new: SceneBoxes, places: Ints, objects: list[Object]
) -> SceneBoxes | None:
    """What reading all the objects would give, or None if it takes that to tell.

    `places` has the index in `objects` of each of `old.objects` and then of `new.objects`, and -1
    for an old one that was read again or is gone. Neither set has interdependent objects. The
    warnings and the rejected objects stay those of the old set.
    """
    taking_part = np.flatnonzero(places >= 0)
    taking_part = taking_part[np.argsort(places[taking_part])]
    numbers = np.full(len(places), -1)
    numbers[taking_part] = np.arange(len(taking_part))
    owners = numbers[np.append(old.owners, len(old.objects) + new.owners)]
    kinds = np.append(_kinds(old), _kinds(new))
    rows = np.flatnonzero(owners >= 0)
    rows = rows[np.argsort(kinds[rows] * len(places) + owners[rows], kind="stable")]
    if len(rows) == 0:
        return None

    def column(name: str, dtype: type) -> Ints:
        parts = [getattr(each, name) for each in (old, new)]
        counts = len(old.rows), len(new.rows)
        filled = [
            np.zeros(n, dtype) if a is None else a for a, n in zip(parts, counts, strict=True)
        ]
        return np.concatenate(filled).take(rows, axis=0)

    owners, contributors = owners[rows], [objects[place] for place in places[taking_part].tolist()]
    boxes, orders, after_shell = (
        column("rows", float),
        column("orders", np.int64),
        column("after_shell", bool),
    )
    box_counts = np.append(old.box_counts, new.box_counts)[taking_part]
    tolerances = np.append(old.tolerances, new.tolerances)[taking_part]
    appearances, materials, tints = _appearances(old, new)
    non_boxes, triangles = _non_boxes(old, new, appearances, rows, kinds, owners)
    box_set = replace(
        old,
        rows=boxes,
        place=lambda row: f'"{contributors[owners[row]].name}"',
        operations=column("operations", np.int64),
        orders=orders if orders.any() else None,
        after_shell=after_shell if after_shell.any() else None,
        non_boxes=non_boxes,
        owners=owners,
        tolerance=max(float32_tolerance(boxes), float(tolerances.max())),
        box_count=int(box_counts.sum()),
        metres=new.metres,
        objects=contributors,
        box_counts=box_counts,
        tolerances=tolerances,
    )
    width = 1 if old.face_labels is None and new.face_labels is None else 6
    faces = [of[_labels(each, width)] for of, each in zip(appearances, (old, new), strict=True)]
    name = next((each.tints.colour_name for each in (old, new) if each.tints), "Color")
    box_set = _labelled(box_set, np.concatenate(faces).take(rows, axis=0), materials, tints, name)
    if old.face_maps is None and new.face_maps is None:
        return box_set
    face_maps = spliced_maps(box_set, old, new, rows, triangles)
    return replace(box_set, face_maps=face_maps) if face_maps else None


def _kinds(box_set: BoxSet) -> Ints:
    kinds = np.full(len(box_set.rows), _BOX, np.int64)
    if non_boxes := box_set.non_boxes:
        kinds[non_boxes.tilted_rows], kinds[non_boxes.mesh_rows] = _TILTED, _MESH
    return kinds


def _labels(box_set: BoxSet, width: int) -> Ints:
    """(n, width) the label of each row, or those of its faces."""
    labels = box_set.labels if box_set.face_labels is None else box_set.face_labels
    assert labels is not None
    return np.broadcast_to(labels.reshape(-1, 1 if labels.ndim == 1 else 6), (len(labels), width))


def _appearances(*sets: BoxSet) -> tuple[list[Ints], list[Material | None], Floats]:
    """For each set, the appearance of each label; and the materials and (m, 6) tints of those.

    The last entry for a set maps NO_LABEL to itself. Appearances go by their tints, which is how
    reading breaks ties between those of one material.
    """
    keys = []
    for each in sets:
        count = len(each.materials)
        tints = np.hstack(each.tints[:2]) if each.tints else np.tile(UNTINTED, (count, 1))
        originals = [material and material.original for material in each.materials]
        keys.append(list(zip(map(tuple, tints.tolist()), originals, strict=True)))
    distinct = sorted(dict.fromkeys(key for each in keys for key in each), key=lambda key: key[0])
    numbers = {key: number for number, key in enumerate(distinct)}
    materials = {each and each.original: each for one in sets for each in one.materials}
    return (
        [np.array([*map(numbers.__getitem__, each), NO_LABEL]) for each in keys],
        [materials[original] for _, original in distinct],
        np.array([tint for tint, _ in distinct]).reshape(-1, 6),
    )


def _non_boxes(
    old: BoxSet, new: BoxSet, appearances: list[Ints], rows: Ints, kinds: Ints, owners: Ints
) -> tuple[NonBoxes | None, Ints]:
    """Those of the chosen rows, with appearances as slots, and which triangles they have.

    `rows` and `kinds` are for the old rows followed by the new, and so are the triangles.
    """
    tilted_rows, mesh_rows = (np.flatnonzero(kinds[rows] == kind) for kind in (_TILTED, _MESH))
    if len(tilted_rows) + len(mesh_rows) == 0:
        return None, np.empty(0, np.int64)
    pairs = zip((old.non_boxes, new.non_boxes), appearances, strict=True)
    first, *others = [each.renumbered(0, 1.0, slots) for each, slots in pairs if each]
    both = first.then(*others) if others else first
    tilted, meshes = (
        (np.cumsum(kinds == kind) - 1)[rows[chosen]]
        for kind, chosen in ((_TILTED, tilted_rows), (_MESH, mesh_rows))
    )
    counts = both.meshes.triangle_counts
    non_boxes = replace(
        both,
        object_count=len(np.unique(owners[kinds[rows] != _BOX])),
        tilted_rows=tilted_rows,
        tilted=both.tilted.take(tilted),
        mesh_rows=mesh_rows,
        meshes=both.meshes.take(meshes),
    )
    return non_boxes, ranges(run_offsets(counts)[meshes], counts[meshes])


def _labelled(
    box_set: SceneBoxes, faces: Ints, materials: list[Material | None], tints: Floats, name: str
) -> SceneBoxes:
    """With labels in place of the (n, 1) or (n, 6) appearances, and of those of its non-boxes."""
    non_boxes, width = box_set.non_boxes, faces.shape[1]
    volumes = np.prod(box_set.rows[:, 1] - box_set.rows[:, 0], axis=1)
    shown, rows = faces.ravel(), np.arange(len(faces)).repeat(width)
    shares = np.full(len(faces), width)
    if non_boxes:
        counts = non_boxes.meshes.triangle_counts
        volumes[non_boxes.rows], shares[non_boxes.mesh_rows] = non_boxes.volumes, counts
        end = width * (len(faces) - len(counts))  # the rows of meshes come last
        shown = np.append(shown[:end], non_boxes.meshes.slots)
        rows = np.append(rows[:end], non_boxes.mesh_rows.repeat(counts))
    paints = box_set.does(Operation.CUT)[rows] & (shown != NO_LABEL)
    order = ranked_appearances(
        shown, (volumes / shares)[rows], box_set.adds[rows], paints, materials
    )
    label_of = np.full(len(materials) + 1, NO_LABEL, np.int32)
    label_of[order] = np.arange(len(order))
    labels = label_of[faces]
    if non_boxes:
        non_boxes = non_boxes.renumbered(0, 1.0, label_of)
        labels[non_boxes.mesh_rows] = reduce_runs(np.maximum, non_boxes.meshes.slots, counts)[
            :, None
        ]
    highest, face_labels = row_labels(labels.reshape(-1, 2, 3) if width > 1 else labels.ravel())
    tints = tints[order]
    return replace(
        box_set,
        labels=highest,
        face_labels=face_labels,
        materials=[materials[each] for each in order],
        tints=None if (tints == UNTINTED).all() else Tints(tints[:, :4], tints[:, 4:], name),
        non_boxes=non_boxes,
    )
