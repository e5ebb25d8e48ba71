"""What Klee adds to Blender's own glTF exporter, through which Godot also imports a .blend.

That exporter writes hidden objects too. It calls `glTF2ExportUserExtension` in the top module of
each enabled add-on, and then the hooks of what that returns.
"""

from collections.abc import Iterator
from typing import Any

import bpy
from bpy.types import Object

from ..results import Result
from ..roles import COLLIDER_PROPERTY

_PACKAGE = __name__.rsplit(".", 3)[0]


class GltfHooks:
    """The exporter makes one of these just before each export."""

    def __init__(self) -> None:
        Result.update_colliders(bpy.context, adds_undo_step=True, during_edit=True)

    def gather_tree_filter_tag_hook(self, tree: Any, _settings: Any) -> None:
        """Leave out the boxes of results, and the colliders of results that are such boxes."""
        hidden, instanced = Result.hidden_boxes()
        for node in tree.nodes.values():
            if not isinstance(obj := node.blender_object, Object):
                continue
            obj = obj.original
            owner = obj.parent if obj.get(COLLIDER_PROPERTY) else obj
            instancers = [each for each in _ancestors(tree, node) if _is_instancer(each)]
            if owner in hidden or (owner in instanced and not instancers):
                node.keep_tag = False
            # What a hidden box shows as an instancer is part of the result too.
            if any(each.original in hidden or each.original in instanced for each in instancers):
                node.keep_tag = False


def _ancestors(tree: Any, node: Any) -> Iterator[Any]:
    while node.parent_uuid is not None:
        node = tree.nodes[node.parent_uuid]
        yield node.blender_object


def _is_instancer(obj: Any) -> bool:
    return isinstance(obj, Object) and (obj.is_instancer or bool(obj.modifiers))


def register() -> None:
    """In a script that imports Klee as a package, list it as an add-on so that the hooks run."""
    addons = bpy.context.preferences.addons
    is_listed = any(f"{_PACKAGE}.".startswith(f"{name}.") for name in addons.keys())  # noqa: SIM118
    # With a window, Blender would save the entry in the preferences.
    if bpy.app.background and "." not in _PACKAGE and not is_listed:
        addons.new().module = _PACKAGE


def unregister() -> None:
    """Remove that entry."""
    addons = bpy.context.preferences.addons
    if "." not in _PACKAGE and (entry := addons.get(_PACKAGE)):
        addons.remove(entry)
