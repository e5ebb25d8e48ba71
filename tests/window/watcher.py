"""Runs inside Blender: finds Klee's registered classes, and notes what Blender calls and draws."""

from collections import Counter
from typing import NamedTuple

import bpy
from bpy.types import Menu, Operator, Panel, UILayout

import klee_addon


class Item(NamedTuple):
    """A label, button or field. `action` is an operator's Python call, or a property's name."""

    text: str
    action: str


def _is_ours(thing):
    return getattr(thing, "__module__", "").startswith("klee_addon")


def _descendants(base):
    return {each for cls in base.__subclasses__() for each in {cls} | _descendants(cls)}


def registered(base):
    """Klee's registered panels, menus or operators."""
    found = [cls for cls in _descendants(base) if _is_ours(cls) and cls.is_registered]
    return sorted(found, key=lambda cls: cls.__name__)


def host_menus():
    """Blender's own menus to which Klee adds entries."""
    return [
        menu
        for menu in _descendants(Menu)
        if any(map(_is_ours, getattr(getattr(menu, "draw", None), "_draw_funcs", ())))
    ]


def _items(layout):
    """The items in what `UILayout.introspect` gives."""
    for entry in layout:
        if "items" in entry:
            yield from _items(entry["items"])
        else:
            field = entry.get("rna", "").rpartition(".")[2].partition("[")[0]
            yield Item(entry.get("draw_string", ""), entry.get("operator", field))


class Watcher:
    def __init__(self):
        self.calls = Counter()  # by class and method
        self.drawn = {}  # by class: the items that it last drew
        self.unfolds = False  # whether `UILayout.panel` starts open, whatever it is told
        classes = [*registered(Panel), *registered(Menu), *registered(Operator)]
        methods = [
            (cls, name, getattr(cls, name))
            for cls in classes
            for name in ("draw", "check", "invoke", "modal")
            if hasattr(cls, name)
        ]
        for cls, name, method in methods:
            setattr(cls, name, self._watched(cls, name, method))
        self._unfold_layout_panels()
        self._folded = [p for p in registered(Panel) if "DEFAULT_CLOSED" in _options(p)]

    def unfold(self, labels):
        """Have the panels with these labels start open, or all panels if it is None."""
        self.unfolds = labels is None
        for panel in self._folded:
            is_open = labels is None or panel.bl_label in labels
            panel.bl_options = _options(panel) - {"DEFAULT_CLOSED"}
            panel.bl_options |= set() if is_open else {"DEFAULT_CLOSED"}
        # Blender reads the options only as it registers a class.
        klee_addon.unregister()
        klee_addon.register()

    def _watched(self, cls, name, method):
        def call(instance, *arguments):
            self.calls[cls, name] += 1
            result = method(instance, *arguments)
            if name == "draw":
                self.drawn[cls] = list(_items(instance.layout.introspect()))
            return result

        # Blender counts a method's arguments.
        if name in ("invoke", "modal"):
            return lambda instance, context, event: call(instance, context, event)
        return lambda instance, context: call(instance, context)

    def _unfold_layout_panels(self):
        def attribute(layout, name):
            found = bpy.types.bpy_struct.__getattribute__(layout, name)
            if name == "panel" and self.unfolds:
                return lambda idname, **_: found(idname, default_closed=False)
            return found

        UILayout.__getattribute__ = attribute


def _options(panel):
    return set(getattr(panel, "bl_options", ()))
