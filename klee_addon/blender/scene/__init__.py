"""From Blender objects to a `BoxSet`. Nothing here leaves a change in the scene.

`choosing` finds the objects and the axes to work on, `gathering` copies their meshes and matrices
into arrays, and `reading` passes those to `core.recognition`, which finds the boxes in them.
`rejection` words the messages about objects that cannot be used.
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
