"""From Blender objects to boxes. Nothing here leaves a change in the scene.

`gathering` takes meshes and matrices out of Blender. `shapes` finds the boxes of each distinct
mesh once, all meshes together, and `placing` puts them wherever that mesh is shown.
"""

from .gathering import CUTTER_PROPERTY
from .reading import Rejected, SceneBoxes, chosen_objects, read_boxes

__all__ = ["CUTTER_PROPERTY", "Rejected", "SceneBoxes", "chosen_objects", "read_boxes"]
