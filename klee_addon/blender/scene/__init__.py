"""From Blender objects to a `BoxSet`. Nothing here leaves a change in the scene.

`choosing` finds the objects and the axes to work on, `gathering` copies their meshes and matrices
into arrays, and `reading` passes those to `core.recognition`, which finds the boxes in them.
With Join, `imperfect` then has `core.mending` find the solids in meshes that are not cleanly
closed, and `open_parts` copies the faces that are left. `participants` and `rejection` tell which
objects take part, and why the others do not.
"""

from .choosing import chosen_frame, chosen_objects, rotation_of
from .reading import SceneBoxes, read_objects, read_to_unite
from .rejection import NonBoxError, NothingToUniteError, RefusalError, Rejected

__all__ = [
    "NonBoxError",
    "NothingToUniteError",
    "RefusalError",
    "Rejected",
    "SceneBoxes",
    "chosen_frame",
    "chosen_objects",
    "read_objects",
    "read_to_unite",
    "rotation_of",
]
