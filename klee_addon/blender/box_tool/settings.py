"""The grid step and the paint in the tool's header, which the scene keeps."""

import colorsys
from typing import Any

import bpy
from bpy.types import Context, Material, Operator, Scene, UILayout

from ...core.sketching.targets import Snapper, Targets
from ...pipeline.materials import Material as FileMaterial
from ...pipeline.units import typed_value
from ..material_conversion import new_material, set_colour

_GOLDEN = 0.381966  # of a turn; hues so far apart take long to come close again


def paint_of(scene: Any) -> Material | None:
    """The material that the tool paints with, and gives to a box on the floor."""
    material: Material | None = scene.klee_material
    return material


def set_paint(scene: Any, material: Material | None) -> None:
    scene.klee_material = material


def snapper_of(scene: Any, targets: Targets) -> Snapper:
    return Snapper(targets, typed_value(scene.klee_grid))


def draw(context: Context, layout: UILayout) -> None:
    """The settings, for the header or the Tool tab."""
    layout.prop(context.scene, "klee_grid")
    row = layout.row(align=True)
    row.use_property_split = False
    row.template_ID(context.scene, "klee_material", new="klee.new_material")
    if paint_of(context.scene):
        swatch = row.row(align=True)
        swatch.ui_units_x = 2
        swatch.prop(context.scene, "klee_colour", text="")


class KLEE_OT_new_material(Operator):
    """Make a material of a new colour for the Box tool to paint with"""

    bl_idname = "klee.new_material"
    bl_label = "New Material"
    bl_options = {"UNDO", "INTERNAL"}

    def execute(self, context: Context) -> set[Any]:
        colour = colorsys.hsv_to_rgb((0.04 + _GOLDEN * len(bpy.data.materials)) % 1, 0.45, 0.85)
        set_paint(context.scene, new_material(FileMaterial("Material", (*colour, 1.0))))
        return {"FINISHED"}


def _get_colour(scene: Scene) -> Any:
    material = paint_of(scene)
    return material.diffuse_color[:3] if material else (0, 0, 0)


def _set_colour(scene: Scene, colour: Any) -> None:
    if material := paint_of(scene):
        set_colour(material, (*colour, material.diffuse_color[3]))


_props: Any = bpy.props  # its stubs say that a definition is None
_PROPERTIES = {
    "klee_grid": _props.FloatProperty(
        name="Grid",
        description="The step that the Box tool snaps to, or 0 for none. Hold Ctrl not to snap",
        default=0.25,
        min=0,
        step=5,
        precision=3,
        subtype="DISTANCE",
        options=set(),
    ),
    "klee_material": _props.PointerProperty(
        type=Material,
        name="Paint",
        description="The material that Ctrl-click paints with, and that a box on the floor gets",
        poll=lambda _, material: not material.is_grease_pencil,
    ),
    "klee_colour": _props.FloatVectorProperty(
        name="Colour",
        description="The colour of the paint, in the viewport and in renders",
        subtype="COLOR",
        min=0,
        max=1,
        get=_get_colour,
        set=_set_colour,
        options=set(),
    ),
}


def register() -> None:
    bpy.utils.register_class(KLEE_OT_new_material)
    for name, definition in _PROPERTIES.items():
        setattr(Scene, name, definition)


def unregister() -> None:
    for name in _PROPERTIES:
        delattr(Scene, name)
    bpy.utils.unregister_class(KLEE_OT_new_material)
