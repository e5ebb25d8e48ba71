"""From Blender objects to a `BoxSet`. Nothing here leaves a change in the scene.

`choosing` says which objects and axes are meant, `gathering` takes their meshes and matrices out of
Blender, and `reading` has the core recognise the boxes in them. `rejection` names the rest.
"""

from .choosing import chosen_frame, chosen_objects, rotation_of
from .reading import SceneBoxes, read_objects, read_to_unite
from .rejection import NonBoxError, NothingToUniteError, Rejected

__all__ = [
    "NonBoxError",
    "NothingToUniteError",
    "Rejected",
    "SceneBoxes",
    "chosen_frame",
    "chosen_objects",
    "read_objects",
    "read_to_unite",
    "rotation_of",
]
