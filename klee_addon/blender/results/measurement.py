"""Storing the scene's last measurement, so that it is watched like a result."""

import numpy as np
from bpy.types import Context

from ...pipeline.figures import Figures
from ...pipeline.options import Options
from ..figures import store_figures
from ..handles import Handle
from ..scene import SceneBoxes
from .digest import boxes_digest
from .index import index
from .live import clear_dirty
from .recipe import LastMeasurement, has_foreign_data


def store(context: Context, box_set: SceneBoxes, options: Options, figures: Figures) -> bool:
    """Return False, and store nothing, if the scene holds figures from a newer Klee."""
    scene = context.scene
    if has_foreign_data(scene):
        return False
    store_figures(scene, figures)
    measurement = LastMeasurement.new(scene)
    measurement.store_handles(list(map(Handle.of, box_set.objects)))
    measurement.options, measurement.digest = options, boxes_digest(box_set, options)
    if box_set.frame is not None:
        measurement.axes = np.array(box_set.frame, float)
    measurement.measured_with = getattr(context.view_layer.objects.active, "name", "")
    index.scan(scene)
    clear_dirty(scene.session_uid)
    return True
