"""`klee.export`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event, Object

from ...core.steps import Steps, stage
from ...formats.exporting import Recipe, Union, union_steps, write_steps
from ...formats.mesh import Mesh
from ...formats.target import FORMATS, Target
from ..operators.non_boxes import noticing
from ..options import (
    CollectionChoice,
    MeshProperties,
    Options,
    SolidProperties,
    core_name,
    draw_options,
)
from ..polling import poll_objects
from ..scene import chosen_objects
from ..uniting import NonBoxError, chosen_frame, read, rotation_of
from ..units import format_measure
from .dialog import PATH_OPTIONS, FileOperator, typed_value
from .exporters import write_scene_file
from .scene_boxes import box_set, metres_of
from .standing import changes_shape, is_sound, lone_result, standing_mesh

_FORMAT_ITEMS = [
    (".stl", "STL", "For printing. In millimetres, with no materials"),
    (".3mf", "3MF", "For printing. In millimetres, with materials and full precision"),
    (".obj", "OBJ", "With materials, UVs and full precision"),
    (".ply", "PLY", "With face colours and full precision"),
    (".glb", "glTF", "For games and the web. In metres, with materials and UVs"),
    (".usdc", "USD", "In metres, with materials and UVs"),
    (".fbx", "FBX", "With materials and UVs"),
]
_EXTENSION_OF = {name: extension for extension, name, _ in _FORMAT_ITEMS}
_UNITING = 0.7  # of the time


class KLEE_OT_export(CollectionChoice, MeshProperties, FileOperator):
    """Write the union of the selected boxes, or the selected result, to a mesh file"""

    bl_idname = "klee.export"
    bl_label = "Export Union"
    bl_options = {"PRESET"}

    filepath: StringProperty(
        name="File", subtype="FILE_PATH", options=PATH_OPTIONS | {"SKIP_PRESET"}
    )
    check_existing: BoolProperty(default=True, options={"HIDDEN"})
    filter_glob: StringProperty(default=";".join(f"*{e}" for e in FORMATS), options={"HIDDEN"})
    extension: EnumProperty(
        name="Format",
        description="Sets the extension of the file's name, which is what picks the format",
        items=_FORMAT_ITEMS,
    )
    unit: EnumProperty(
        name="Unit",
        description="The unit to convert to, from the scene's unit scale",
        items=[
            ("AUTO", "Automatic", "Millimetres for STL and 3MF, Blender units for OBJ and PLY"),
            ("MM", "Millimetres", ""),
            ("CM", "Centimetres", ""),
            ("M", "Metres", ""),
            ("IN", "Inches", ""),
            ("UNCHANGED", "Blender Units", "Write coordinates as they are"),
        ],
    )
    scale: FloatProperty(
        name="Scale",
        description="Multiply all coordinates, after any change of unit",
        default=1.0,
        min=1e-9,
        soft_min=0.001,
        soft_max=1000.0,
    )
    up: EnumProperty(
        name="Up",
        description="The axis that points up in the file",
        items=[("AUTO", "Automatic", "Y for OBJ, otherwise Z"), ("Y", "Y", ""), ("Z", "Z", "")],
    )
    keep_position: BoolProperty(
        name="Keep Position",
        description="Never move an STL towards the origin, even if it then loses detail",
    )
    contacts: EnumProperty(
        name="Contacts",
        description="What to do where solids touch only along an edge or at a point",
        items=[
            ("AUTO", "Automatic", "Bridge for STL, whose readers weld by position, else split"),
            *SolidProperties.__annotations__["contacts"].keywords["items"],
        ],
    )
    faces: EnumProperty(
        **MeshProperties.__annotations__["faces"].keywords | {"default": "TRIANGLES"}
    )

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if not self.filepath:
            self.filepath = str(Path(bpy.data.filepath or "union").with_suffix(self.extension))
        self._shown_extension = self.extension
        self.check(context)
        return super().invoke(context, event)

    def check(self, context: Context) -> bool:
        """Keep the Format menu and the file's name in step, whichever of them was changed."""
        before = self.filepath, self.extension
        suffix = Path(self.filepath).suffix
        typed = FORMATS.get(suffix.lower())
        if typed and self.extension == self._shown_extension:
            self.extension = _EXTENSION_OF[typed.name]
        elif self.filepath and not self.filepath.endswith(("/", "\\")):
            self.filepath = self.filepath.removesuffix(suffix if typed else "") + self.extension
        self._shown_extension = self.extension
        return before != (self.filepath, self.extension)

    def draw(self, context: Context) -> None:
        form, layout = FORMATS[self.extension], self.layout
        draw_options(
            layout, self, "extension", *("unit", "scale", "up") if form.writer else ["scale"]
        )
        kept = {"faces": form.has_polygons, "materials": form.has_materials, "uvs": form.has_uvs}
        layout.separator()
        draw_options(layout, self, *(name for name in kept if kept[name]))
        draw_options(layout, self, "fill_cavities", "non_boxes", "axes")
        header, body = layout.panel("klee_export_advanced", default_closed=True)
        header.label(text="Advanced")
        if body:
            draw_options(body, self, "snap", "contacts", "method", "max_boxes", "max_vertices")
            if not form.has_indices:
                draw_options(body, self, "keep_position")

    def work(self, context: Context) -> Steps[None]:
        scale = typed_value(self.scale)
        target = Target(self.path, self.unit.lower(), scale, self.up.lower(), self.keep_position)
        options, metres = Options.of(self), metres_of(context.scene)
        recipe = _recipe(options, target)
        objects = chosen_objects(context, self.collection)
        result = lone_result(context, objects)
        union, warnings = None, []
        if result is None or changes_shape(recipe):
            with noticing(context, self.bl_idname, self.collection):
                union = yield from _unite(context, objects, options, recipe, target, result)
        elif not is_sound(mesh := standing_mesh(context, result, recipe, target), target, metres):
            try:
                # The result was snapped when it was made, so only the format may ask for more.
                again = replace(recipe, snap=0.0)
                union = yield from _unite(context, objects, Options(), again, target, result)
            except NonBoxError:
                warnings.append(
                    f'"{result.name}" is not a closed, manifold solid in {target.format.name}, and '
                    "is no longer made of boxes, so it could not be mended. "
                    "Check it, or build it with Contacts set to Bridge."
                )
        if union is not None:
            mesh, warnings = union.mesh, union.warnings
        writer = partial(write_scene_file, original=None if union else result)
        warnings += yield from stage(write_steps(mesh, target, metres, writer), _UNITING, 1.0)
        self.report({"INFO"}, _summary(context, target, mesh, union))
        self.warn(warnings)


def _recipe(options: Options, target: Target) -> Recipe:
    return Recipe(
        method=core_name(options.method),
        snap=None if options.snap == "AUTO" else options.snap_distance,
        contacts=None if options.contacts == "AUTO" else core_name(options.contacts),
        fill_cavities=options.fill_cavities,
        materials=options.materials,
        polygons=options.faces == "POLYGONS",
        uv_size=typed_value(options.uv_size) if options.uvs and target.format.has_uvs else None,
        max_boxes=options.max_boxes,
        max_vertices=options.max_vertices,
    )


def _unite(
    context: Context,
    objects: Sequence[Object],
    options: Options,
    recipe: Recipe,
    target: Target,
    result: Object | None,
) -> Steps[Union]:
    """A result is read along its own axes, however it is turned."""
    frame = rotation_of(result.matrix_world) if result else chosen_frame(context, options)
    name = result.name if result else target.path.stem
    found = box_set(read(context, objects, options, frame), options, name, context.scene)
    return stage(union_steps(found, recipe, target), 0.0, _UNITING)


def _summary(context: Context, target: Target, mesh: Mesh, union: Union | None) -> str:
    """The size is in the file's unit, since a wrong unit is the commonest surprise."""
    metres = metres_of(context.scene)
    sides = np.ptp(mesh.vertices, axis=0) * target.factor(metres)
    size = " × ".join(f"{side:.5g}" for side in sides) + f" {target.file_unit or 'units'}"
    line = f"Wrote {target.path.name}: {size}, {len(mesh.vertices):,} vertices"
    if union is None or target.scale != 1:
        return line
    return f"{line}, volume {format_measure(context.scene, union.volume, 3)}"
