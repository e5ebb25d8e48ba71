"""A scene's boxes in the form that a box file's take, so that both are exported one way."""

import numpy as np
from bpy.types import Scene

from ...formats import BoxSet
from ..options import Options
from ..uniting import Reading
from .dialog import typed_value
from .materials import from_blender


def metres_of(scene: Scene) -> float | None:
    """The length of a Blender unit, or None if the scene has no unit system."""
    units = scene.unit_settings
    return None if units.system == "NONE" else typed_value(units.scale_length)


def box_set(reading: Reading, options: Options, name: str, scene: Scene) -> BoxSet:
    """What was read, with its materials ranked as `klee.union` ranks them."""
    read = reading.scene
    of_boxes, palette = reading.labels(options)
    labels = np.zeros(len(read.boxes), np.int32)
    labels[~read.is_cutter] = 0 if of_boxes is None else of_boxes
    return BoxSet(
        name=name,
        rows=read.boxes,
        place=lambda row: f'"{read.objects[read.owners[row]].name}"',
        is_cutter=read.is_cutter,
        labels=labels,
        materials=[from_blender(material) for material in palette],
        tolerance=read.tolerance,
        metres=metres_of(scene),
        rotation=None if reading.frame is None else np.array(reading.frame, np.float64)[:3, :3],
        box_count=read.box_count,
        warnings=list(reading.warnings),
    )
