"""Warnings about the UVs and colours that a union will not keep."""

import numpy as np
from bpy.types import Object

from ...core.base.arrays import Ints
from ...pipeline.boxset import UVS_DROPPED, Operation
from ...pipeline.options import Options
from ...pipeline.wording import listed
from ..uv_use import uv_use
from .gathering import Gathered
from .rows import Rows


def loss_warnings(
    scene: Gathered, objects: list[Object], rows: Rows, options: Options
) -> list[str]:
    """One warning for the textures that lose their UVs, and one for lost gradients of colour."""
    has_uvs = np.array([each.has_uvs for each in scene.mesh_tints], bool)
    has_gradients = np.array([each.has_gradients for each in scene.mesh_tints], bool)

    def names(placements: Ints) -> str:
        adding = placements[scene.operations[placements] == Operation.ADD]
        owners = np.unique(scene.owners[adding]).tolist()
        return listed([objects[owner].name for owner in owners]) if owners else ""

    warnings = []
    if not (options.uvs or options.keep_uvs):
        textured = _textured_placements(rows)
        if lost := names(textured[has_uvs[scene.mesh_of[textured]]]):
            warnings.append(f"The UVs of {lost} {UVS_DROPPED}")
    if has_gradients.any():
        joined = rows.face_sources[rows.non_boxes.rows] if rows.non_boxes else rows.sources[:0]
        boxes = np.setdiff1d(rows.face_sources, np.append(joined, rows.triangle_sources))
        if lost := names(boxes[has_gradients[scene.mesh_of[boxes]]]):
            warnings.append(f"Colours that vary across a face are dropped, on {lost}.")
    return warnings


def _textured_placements(rows: Rows) -> Ints:
    """The placement of each face whose material uses UVs."""
    uses = {each: bool(each and uv_use(each.original).names) for each in set(rows.materials)}
    if not any(uses.values()):
        return rows.sources[:0]
    is_textured = np.array([*(uses[each] for each in rows.materials), False])  # also NO_LABEL
    labels = rows.labels.repeat(6) if rows.face_labels is None else rows.face_labels.ravel()
    placements = rows.face_sources.ravel()
    if rows.non_boxes:
        labels = np.append(labels, rows.non_boxes.meshes.slots)
        placements = np.append(placements, rows.triangle_sources)
    return placements[is_textured[labels]]
