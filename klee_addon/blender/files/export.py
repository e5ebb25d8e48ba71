"""`klee.export`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, Literal

import bpy
from bpy.props import BoolProperty, EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event

from ...core.base.errors import KleeError
from ...core.base.steps import Steps, stage
from ...formats.exporting import thin_wall_steps, write_steps
from ...formats.target import FORMATS, Target, scale_of
from ...pipeline.colliders import Engine, with_collider_steps
from ...pipeline.mesh_object import MeshObject
from ...pipeline.options import FOR_FILE
from ...pipeline.solid import Solid
from ...pipeline.units import format_measure, metres_of, typed_value
from ...pipeline.wording import counted
from ..layouts import paragraph
from ..operators.notice import noticing
from ..options import CollectionChoice, draw_options, draw_properties, options_of, with_options
from ..polling import poll_objects
from ..registration import Annotated
from ..results.recipe import chosen_boxes
from .colliders import ENGINE_ITEMS, boxes_of_result
from .dialog import PATH_OPTIONS, FileOperator
from .export_mesh import export_mesh_steps, read_for_export, reunited_steps
from .exporters import write_scene_file
from .preview import Preview
from .result_mesh import current_steps, lone_result

_FORMAT_ITEMS = [
    (".stl", "STL", "For printing. In millimetres, with no materials"),
    (".3mf", "3MF", "For printing. In millimetres, with colours, parts and full precision"),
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
            name="Factor",
            description="Multiply all coordinates, after any change of unit",
            default=1.0,
            min=1e-9,
            soft_min=0.001,
            soft_max=1000.0,
        ),
    ]
    ratio: Annotated[
        str,
        StringProperty(
            name="Scale",
            description="The size in the file to that in the scene, such as 1:100 or 0.01",
            default="1:1",
        ),
    ]
    longest_side: Annotated[
        float,
        FloatProperty(
            name="Longest Side",
            description="If above 0, scale it so that its longest side is this, in the file's unit",
            min=0.0,
            step=100,
        ),
    ]
    nozzle: Annotated[
        float,
        FloatProperty(
            name="Nozzle (mm)",
            description="If above 0, warn of walls that will be thinner than this",
            min=0.0,
            soft_max=2.0,
            step=10,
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
    colliders: Annotated[
        Literal["NONE"] | Engine,
        EnumProperty(
            name="Colliders",
            description="Add few boxes that fill the solid, named for a game engine",
            items=[("NONE", "None", ""), *ENGINE_ITEMS],
            options={"SKIP_SAVE"},
        ),
    ]
    keep_position: Annotated[
        bool,
        BoolProperty(
            name="Keep Position",
            description="Never move an STL towards the origin, even if it then loses detail",
        ),
    ]

    _lines: Sequence[tuple[str, str]] = ()

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if not self.filepath:
            self.filepath = str(Path(bpy.data.filepath or "union").with_suffix(self.extension))
        self._shown_extension = self.extension
        self._preview = Preview()
        self.check(context)
        return super().invoke(context, event)

    def check(self, context: Context) -> bool:
        """Keep the Format menu, the file's name and the preview in step, whatever was changed."""
        before = self.filepath, self.extension, self._lines
        suffix = Path(self.filepath).suffix
        typed = FORMATS.get(suffix.lower())
        if typed and self.extension == self._shown_extension:
            self.extension = _EXTENSION_OF[typed.name]
        elif self.filepath and not self.filepath.endswith(("/", "\\")):
            self.filepath = self.filepath.removesuffix(suffix if typed else "") + self.extension
        self._shown_extension = self.extension
        try:
            target = self._target(Path(f"preview{self.extension}"), is_preview=True)
            objects = chosen_boxes(context, self.collection)
            self._lines = self._preview.lines(context, objects, options_of(self), target)
        except KleeError as error:
            self._lines = [(str(error), "ERROR")]
        return before != (self.filepath, self.extension, self._lines)

    def draw(self, context: Context) -> None:
        form, layout = FORMATS[self.extension], self.layout
        draw_properties(layout, self, "extension", *("unit", "up") if form.writer else ())
        scale = layout.column()
        scale.active = not self.longest_side
        # The factor is for scripts. It shows only if one, or a preset, has set it.
        draw_properties(scale, self, "ratio", *["scale"] * (self.scale != 1))
        draw_properties(layout, self, "longest_side", *["nozzle"] * bool(form.writer))
        draw_properties(layout, self, *["colliders"] * form.has_colliders)
        box = layout.box()
        for text, icon in self._lines:
            paragraph(box, context, text, icon)
        layout.separator()
        is_held = {
            "faces": form.has_polygons,
            "materials": form.has_materials,
            **dict.fromkeys(("uvs", "uv_size"), form.has_uvs),
        }
        offered = {name: each for name, each in FOR_FILE.items() if is_held.get(name, True)}
        draw_options(layout, self, offered, *() if form.has_indices else ["keep_position"])

    def work(self, context: Context) -> Steps[None]:
        target = self._target(self.path)
        options, metres = options_of(self), metres_of(context.scene.unit_settings)
        # The dialog hides what the format cannot hold, and Blender remembers it all the same.
        options = replace(options, uvs=options.uvs and target.format.has_uvs)
        objects = chosen_boxes(context, self.collection)
        self.warn((yield from stage(current_steps(context, objects), 0.0, 0.0)))
        with noticing(context, self.bl_idname, self.collection):
            meshing = export_mesh_steps(context, objects, options, target)
            mesh, warnings, solid, result = yield from stage(meshing, 0.0, _UNITING)
        walls = solid
        if target.nozzle and result is not None:
            again = reunited_steps(context, result, options, target)
            walls = yield from stage(again, _UNITING, _UNITING)
        warnings += yield from stage(thin_wall_steps(walls, target, metres), _UNITING, _UNITING)
        if self.colliders != "NONE" and not target.format.has_colliders:
            warnings.append(f"{target.format.name} holds no colliders. glTF, FBX and USD do.")
        elif self.colliders != "NONE":
            lone = lone_result(context, objects)
            found = (
                boxes_of_result(context, lone, options)
                if lone
                else read_for_export(context, objects, options, None)
            )
            adding = with_collider_steps(mesh, found, options, self.colliders)
            mesh = yield from stage(adding, _UNITING, _UNITING)
        writer = partial(write_scene_file, original=result)
        warnings += yield from stage(write_steps(mesh, target, metres, writer), _UNITING, 1.0)
        self.report({"INFO"}, _summary(context, target, mesh, solid))
        self.warn(warnings)

    def _target(self, path: Path, *, is_preview: bool = False) -> Target:
        form = FORMATS.get(path.suffix.lower())
        return Target(
            path,
            unit=self.unit.lower(),
            scale=typed_value(self.scale) * scale_of(self.ratio.strip() or "1"),
            up=self.up.lower(),
            keep_position=self.keep_position,
            longest_side=typed_value(self.longest_side),
            nozzle=typed_value(self.nozzle) if form and form.writer else 0.0,
            is_preview=is_preview,
        )


def _summary(context: Context, target: Target, mesh: MeshObject, solid: Solid | None) -> str:
    """The size is in the file's unit, since a wrong unit is the commonest surprise."""
    metres = metres_of(context.scene.unit_settings)
    size = target.size_text(mesh.vertices, metres)
    what = target.path.name if mesh.parts is None else f"the parts of {target.path.name}"
    line = f"Wrote {what}: {size}, {len(mesh.vertices):,} vertices"
    line += f", {counted(len(mesh.colliders), 'collider')}" if mesh.colliders else ""
    if solid is None or target.scale != 1 or target.longest_side:
        return line
    return f"{line}, volume {format_measure(context.scene.unit_settings, solid.figures.volume, 3)}"
