"""`klee.export`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any, Literal

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event, Object

from ...core.steps import Steps, stage
from ...formats.exporting import write_steps
from ...formats.target import FORMATS, Target
from ...pipeline.mesh import PolyMesh
from ...pipeline.options import FOR_FILE, Options
from ...pipeline.uniting import Solid, solid_steps
from ...pipeline.units import format_measure, metres_of, typed_value
from ..operators.non_boxes import noticing
from ..options import CollectionChoice, draw_options, draw_properties, options_of, with_options
from ..polling import poll_objects
from ..scene import NonBoxError, chosen_frame, chosen_objects, read_to_unite, rotation_of
from .dialog import PATH_OPTIONS, FileOperator
from .exporters import write_scene_file
from .result_mesh import changes_shape, is_sound, lone_result, result_mesh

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


@with_options(FOR_FILE)
class KLEE_OT_export(CollectionChoice, FileOperator):
    """Write the union of the selected boxes, or the selected result, to a mesh file"""

    bl_idname = "klee.export"
    bl_label = "Export Union"
    bl_options = {"PRESET"}

    filepath: Annotated[
        str,
        StringProperty(name="File", subtype="FILE_PATH", options=PATH_OPTIONS | {"SKIP_PRESET"}),
    ]
    check_existing: Annotated[bool, BoolProperty(default=True, options={"HIDDEN"})]
    filter_glob: Annotated[
        str, StringProperty(default=";".join(f"*{e}" for e in FORMATS), options={"HIDDEN"})
    ]
    extension: Annotated[
        str,
        EnumProperty(
            name="Format",
            description="Sets the extension of the file's name, which is what picks the format",
            items=_FORMAT_ITEMS,
        ),
    ]
    unit: Annotated[
        Literal["AUTO", "MM", "CM", "M", "IN", "UNCHANGED"],
        EnumProperty(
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
        ),
    ]
    scale: Annotated[
        float,
        FloatProperty(
            name="Scale",
            description="Multiply all coordinates, after any change of unit",
            default=1.0,
            min=1e-9,
            soft_min=0.001,
            soft_max=1000.0,
        ),
    ]
    up: Annotated[
        Literal["AUTO", "Y", "Z"],
        EnumProperty(
            name="Up",
            description="The axis that points up in the file",
            items=[("AUTO", "Automatic", "Y for OBJ, otherwise Z"), ("Y", "Y", ""), ("Z", "Z", "")],
        ),
    ]
    keep_position: Annotated[
        bool,
        BoolProperty(
            name="Keep Position",
            description="Never move an STL towards the origin, even if it then loses detail",
        ),
    ]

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
        draw_properties(
            layout, self, "extension", *("unit", "scale", "up") if form.writer else ["scale"]
        )
        layout.separator()
        is_held = {
            "faces": form.has_polygons,
            "materials": form.has_materials,
            **dict.fromkeys(("uvs", "uv_size"), form.has_uvs),
        }
        offered = {name: each for name, each in FOR_FILE.items() if is_held.get(name, True)}
        draw_options(layout, self, offered, *() if form.has_indices else ["keep_position"])

    def work(self, context: Context) -> Steps[None]:
        scale = typed_value(self.scale)
        target = Target(self.path, self.unit.lower(), scale, self.up.lower(), self.keep_position)
        options, metres = options_of(self), metres_of(context.scene.unit_settings)
        # The dialog hides what the format cannot hold, and Blender remembers it all the same.
        options = replace(options, uvs=options.uvs and target.format.has_uvs)
        objects = chosen_objects(context, self.collection)
        result = lone_result(context, objects)
        solid, warnings = None, []
        if result is None or changes_shape(options):
            with noticing(context, self.bl_idname, self.collection):
                solid = yield from _unite(context, objects, options, target, result)
        elif not is_sound(mesh := result_mesh(context, result, options, target), target, metres):
            try:
                # The result was snapped when it was made, so only the format may ask for more.
                again = replace(options, non_boxes="STOP", snap="DISTANCE", snap_distance=0.0)
                solid = yield from _unite(context, objects, again, target, result)
            except NonBoxError:
                warnings.append(
                    f'"{result.name}" is not a closed, manifold solid in {target.format.name}, and '
                    "is no longer made of boxes, so it could not be mended. "
                    "Check it, or build it with Contacts set to Bridge."
                )
        if solid is not None:
            mesh, warnings = solid.world_mesh, solid.warnings
        writer = partial(write_scene_file, original=None if solid else result)
        warnings += yield from stage(write_steps(mesh, target, metres, writer), _UNITING, 1.0)
        self.report({"INFO"}, _summary(context, target, mesh, solid))
        self.warn(warnings)


def _unite(
    context: Context,
    objects: Sequence[Object],
    options: Options,
    target: Target,
    result: Object | None,
) -> Steps[Solid]:
    """A result is read along its own axes, however it is turned."""
    frame = rotation_of(result.matrix_world) if result else chosen_frame(context, options)
    found = read_to_unite(context, objects, options, frame)
    found = replace(found, name=result.name if result else target.path.stem)
    steps = solid_steps(found, options, target.storage(found), with_topology=False)
    return stage(steps, 0.0, _UNITING)


def _summary(context: Context, target: Target, mesh: PolyMesh, solid: Solid | None) -> str:
    """The size is in the file's unit, since a wrong unit is the commonest surprise."""
    metres = metres_of(context.scene.unit_settings)
    sides = np.ptp(mesh.vertices, axis=0) * target.factor(metres)
    size = " × ".join(f"{side:.5g}" for side in sides) + f" {target.file_unit or 'units'}"
    line = f"Wrote {target.path.name}: {size}, {len(mesh.vertices):,} vertices"
    if solid is None or target.scale != 1:
        return line
    return f"{line}, volume {format_measure(context.scene.unit_settings, solid.figures.volume, 3)}"
