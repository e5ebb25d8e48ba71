"""Setting the visibility of many objects at once."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Object


def set_flags(objects: Sequence[Object], **values: bool) -> None:
    """Set `hide_viewport` or `hide_render`. Set singly, each revisits every object of the scene."""
    if not objects:
        return
    every = bpy.data.objects
    uids, flags = np.empty(len(every), np.int32), np.empty(len(every), bool)
    every.foreach_get("session_uid", uids)
    chosen = np.isin(uids, [obj.session_uid for obj in objects])
    for flag, value in values.items():
        every.foreach_get(flag, flags)
        flags[chosen] = value
        every.foreach_set(flag, flags)
        setattr(objects[0], flag, value)  # which makes Blender take notice of them all
