"""Setting the visibility of many objects at once."""

from collections.abc import Sequence

import bpy
import numpy as np
from bpy.types import Object


def set_flags(objects: Sequence[Object], **values: bool) -> None:
    """Set `hide_viewport` or `hide_render`. One by one, it would take quadratic time."""
    every = bpy.data.objects
    # `foreach_set` skips read-only objects without skipping their values, which shifts the rest.
    if bpy.data.libraries and any(obj.override_library for obj in every):
        singly, objects = objects, []
    else:
        singly, objects = [o for o in objects if o.library], [o for o in objects if not o.library]
    if objects:
        uids, flags = np.empty(len(every), np.int32), np.empty(len(every), bool)
        every.foreach_get("session_uid", uids)
        chosen = np.isin(uids, [obj.session_uid for obj in objects])
        for flag, value in values.items():
            every.foreach_get(flag, flags)
            flags[chosen] = value
            every.foreach_set(flag, flags)
        for obj in objects:
            obj.update_tag(refresh={"OBJECT"})
    for obj in [*singly, *objects[:1]]:  # one ordinary assignment makes Blender update all
        for flag, value in values.items():
            setattr(obj, flag, value)
