"""Alt X switches boxes between solid and cutter, unless the active keymap uses that key."""

from typing import Any

import bpy
from bpy.types import Context, Event, KeyConfig, KeyMapItem, Operator

from .watching import Watcher

_KEYMAP = "Object Mode"
# The keymaps that get a key pressed over the 3D Viewport in Object Mode.
_RIVALS = (_KEYMAP, "Object Non-modal", "3D View", "3D View Generic", "Frames", "Screen", "Window")

_preset: list[str] = []  # the name of the keymap preset that was active when last looked at


def is_free(context: Context) -> bool:
    """Whether nothing else is bound to Alt X, by the active preset or by the user."""
    configs = context.window_manager.keyconfigs
    # The user's keymaps are the preset with their changes, but are only built in a window.
    config = configs.active if bpy.app.background else configs.user
    return config is None or not _has_rival(config)


def _has_rival(config: KeyConfig) -> bool:
    keymaps: list[Any] = [config.keymaps.get(name) for name in _RIVALS]
    return any(_is_rival(item) for each in keymaps if each for item in each.keymap_items)


def _is_rival(item: KeyMapItem) -> bool:
    is_alt_alone = item.alt and not (item.ctrl or item.shift or item.oskey)
    is_ours = item.idname.startswith("klee.")
    return bool(item.active and item.type == "X" and (item.any or is_alt_alone) and not is_ours)


class KLEE_OT_cutter_shortcut(Operator):
    """Switch the selected boxes between solid and cutter, unless the key has another use"""

    bl_idname = "klee.cutter_shortcut"
    bl_label = "Switch Solid and Cutter"
    bl_options = {"INTERNAL"}

    def invoke(self, context: Context, event: Event) -> set[Any]:
        # Checked at each press too, since Blender tells of no change to the keymap.
        klee: Any = bpy.ops
        if not (is_free(context) and klee.klee.toggle_cutters.poll()):
            return {"PASS_THROUGH"}
        klee.klee.toggle_cutters("EXEC_DEFAULT", True)
        return {"FINISHED"}


def _items() -> list[KeyMapItem]:
    config = bpy.context.window_manager.keyconfigs.addon
    keymap = config.keymaps.get(_KEYMAP) if config else None
    items: Any = keymap.keymap_items if keymap else ()
    return [item for item in items if item.idname == KLEE_OT_cutter_shortcut.bl_idname]


def _follow_preset(*_: object) -> None:
    """Turn the binding off under a preset that uses the key, so that no list of keys shows it."""
    config = bpy.context.window_manager.keyconfigs.active
    if config and [config.name] != _preset:
        _preset[:] = [config.name]
        for item in _items():
            item.active = not _has_rival(config)


WATCHER = Watcher("display", _follow_preset, _follow_preset)


def register() -> None:
    """Bind the key."""
    bpy.utils.register_class(KLEE_OT_cutter_shortcut)
    if config := bpy.context.window_manager.keyconfigs.addon:
        keymap = config.keymaps.new(name=_KEYMAP)
        keymap.keymap_items.new(KLEE_OT_cutter_shortcut.bl_idname, "X", "PRESS", alt=True)
    _preset.clear()
    _follow_preset()


def unregister() -> None:
    """Unbind it."""
    config: Any = bpy.context.window_manager.keyconfigs.addon
    for item in _items():
        config.keymaps[_KEYMAP].keymap_items.remove(item)
    bpy.utils.unregister_class(KLEE_OT_cutter_shortcut)
