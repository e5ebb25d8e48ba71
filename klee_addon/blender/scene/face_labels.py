"""Gives each face a label: the number of its appearance, which is a material and a tint.

Where faces coincide the highest label shows, so the labels are numbered by priority.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from bpy.types import Object

from ...core.base.arrays import Flags, Floats, Ints, packed
from ...pipeline.boxset import Operation
from ...pipeline.materials import NO_LABEL, Material, Tints, material_order
from ..material_conversion import from_blender
from .gathering import SLOT_BITS, Gathered
from .tints import UNTINTED, object_colours


class Faces(NamedTuple):
    """A list of f faces. A box whose six faces are alike may stand in it as one face."""

    placements: Ints  # (f,) into the placements of `Gathered`
    slots: Ints  # (f,) as in `Gathered.meshes`: the material slot and the tint
    volumes: Floats  # (f,) the volume of the face's solid, divided by its number of faces


class FaceLabels(NamedTuple):
    labels: list[Ints]  # an (f,) array for each list of faces
    materials: list[Material | None]  # of each label
    tints: Tints | None  # of each label; None if no face has one


def label_faces(
    scene: Gathered, objects: list[Object], lists: Sequence[Faces], *, cutters_paint: bool
) -> FaceLabels:
    """Label the faces. The appearances of solids come first, in the order of their priority.

    With `cutters_paint`, those that only cutters have come next. Other faces get NO_LABEL.
    """
    placements, slots, volumes = map(np.concatenate, zip(*lists, strict=True))
    operations = scene.operations[placements]
    adds = operations == Operation.ADD
    appearance_of, materials, tints = _appearances(scene, objects, placements, slots, adds)
    is_painted = np.array(list(map(bool, materials)), bool) | (tints != UNTINTED).any(axis=1)
    paints = (operations == Operation.CUT) & (is_painted & cutters_paint)[appearance_of]
    order = ranked_appearances(appearance_of, volumes, adds, paints, materials)
    label_of = np.zeros(len(materials), np.int32)
    label_of[order] = np.arange(len(order))
    labels = np.where(adds | paints, label_of[appearance_of], NO_LABEL).astype(np.int32)
    names = (scene.mesh_tints[mesh].colour_name for mesh in np.unique(scene.mesh_of[placements]))
    tints = tints[order].astype(np.float64)
    return FaceLabels(
        np.split(labels, np.cumsum([len(each.slots) for each in lists])[:-1]),
        [materials[each] for each in order],
        None
        if (tints == UNTINTED).all()
        else Tints(tints[:, :4], tints[:, 4:], next(filter(None, names), "Color")),
    )


def ranked_appearances(
    appearances: Ints, volumes: Floats, adds: Flags, paints: Flags, materials: list[Material | None]
) -> list[int]:
    """The appearance of each label, from (f,) arrays on the faces that add or paint."""
    order = material_order(appearances[adds], volumes[adds], materials)
    if not paints.any():
        return order
    others = paints & ~np.isin(appearances, order)
    return order + material_order(appearances[others], volumes[others], materials)


def _appearances(
    scene: Gathered, objects: list[Object], placements: Ints, slots: Ints, adds: Flags
) -> tuple[Ints, list[Material | None], Floats]:
    """The (f,) appearance of each face, and the material and the (m, 6) tint of each appearance."""
    material_of, palette = scene.materials_of(placements, slots)
    materials = list(map(from_blender, palette))

    colours, tint_of = object_colours(objects), slots >> SLOT_BITS
    if colours is None and len(scene.tints) == 1:
        return material_of, materials, np.tile(UNTINTED, (len(materials), 1))
    tints = scene.tints
    if colours is not None:
        # A cutter's object colour only marks it in the viewport, so it is not used as a tint.
        colours, colour_of = _distinct(np.vstack([colours, UNTINTED[:4]]))
        colour_of = colour_of[np.where(adds, scene.owners[placements], -1)]
        pairs, tint_of = np.unique(packed(colour_of, tint_of), return_inverse=True)
        tints = tints[pairs & 0xFFFFFFFF]
        is_white = (tints[:, :4] == 1).all(axis=1)
        tints[is_white, :4] = colours[pairs[is_white] >> 32]
    tints, merged = _distinct(tints)
    pairs, appearance_of = np.unique(packed(material_of, merged[tint_of]), return_inverse=True)
    return appearance_of, [materials[each] for each in pairs >> 32], tints[pairs & 0xFFFFFFFF]


def _distinct(rows: Floats) -> tuple[Floats, Ints]:
    distinct, row_of = np.unique(rows, axis=0, return_inverse=True)
    return distinct, row_of.ravel()
