"""A mypy plugin that corrects the stubs of bpy, which declare every pointer as optional."""

from collections.abc import Callable

from mypy.plugin import AttributeContext, Plugin
from mypy.types import Type
from mypy.types_utils import remove_optional

# These are never None where an add-on's operators, panels and handlers run.
_ALWAYS_SET = {
    "Context": ("preferences", "scene", "tool_settings", "view_layer", "window_manager"),
    "DepsgraphUpdate": ("id",),
    "ID": ("original",),
    "Header": ("layout",),
    "Menu": ("layout",),
    "Operator": ("layout", "properties"),
    "Panel": ("layout",),
    "Scene": ("collection", "render", "unit_settings"),
    "ViewLayer": ("active_layer_collection", "layer_collection"),
    "LayerCollection": ("collection",),
    "Window": ("scene", "screen", "view_layer"),
}
_NAMES = {f"bpy.types.{cls}.{name}" for cls, names in _ALWAYS_SET.items() for name in names}


class BlenderPlugin(Plugin):
    def get_attribute_hook(self, fullname: str) -> Callable[[AttributeContext], Type] | None:
        if fullname not in _NAMES:
            return None
        return lambda context: remove_optional(context.default_attr_type)


def plugin(_version: str) -> type[Plugin]:
    return BlenderPlugin
