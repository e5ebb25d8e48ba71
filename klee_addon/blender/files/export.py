"""`klee.export`."""

from collections.abc import Sequence
from itertools import chain
from pathlib import Path
from typing import Any

import bpy
from bpy.props import BoolProperty, EnumProperty, StringProperty
from bpy.types import Context, Event, Object

from ...core.base.errors import KleeError
from ...core.base.steps import Steps, stage
from ...formats.exporting import Exported, export_steps, usable_options
from ...formats.target import FOR_OUTPUT, FORMATS, Format, Target
from ...pipeline.colliders import engine_of
from ...pipeline.declaration import Declarations
from ...pipeline.options import FOR_FILE, Options
from ...pipeline.units import format_measure, metres_of
from ...pipeline.wording import counted
from ..collider_objects import colliders_among
from ..figures import RESULT
from ..layouts import paragraph
from ..operators.notice import noticing
from ..options import (
    CollectionChoice,
    draw_properties,
    option_names,
    values_of,
    with_options,
)
from ..polling import poll_objects
from ..registration import Annotated
from ..results import Result
from ..sidebar_options import draw_with_sidebar, start_from_sidebar
from .dialog import PATH_OPTIONS, FileOperator
from .exporters import write_scene_file
from .preview import Preview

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
_OFFERED = {**FOR_FILE, **FOR_OUTPUT}


@with_options(_OFFERED)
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

    _lines: Sequence[tuple[str, str]] = ()
    _preview: Preview | None = None  # if the dialog was opened

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        if not self.filepath:
            self.filepath = str(Path(bpy.data.filepath or "union").with_suffix(self.extension))
        objects = Result.chosen_boxes(context, self.collection)
        start_from_sidebar(self, context, FOR_FILE, objects)
        if not self.properties.is_property_set("colliders"):
            self.colliders = _engine_of(objects)
        self._shown_extension = self.extension
        self._preview = Preview()
        self.check(context)
        return super().invoke(context, event)

    def check(self, context: Context) -> bool:
        """After any change, make the Format menu, the file's name and the preview agree."""
        before = self.filepath, self.extension, self._lines
        suffix = Path(self.filepath).suffix
        typed = FORMATS.get(suffix.lower())
        if typed and self.extension == self._shown_extension:
            self.extension = _EXTENSION_OF[typed.name]
        elif self.filepath and not self.filepath.endswith(("/", "\\")):
            self.filepath = self.filepath.removesuffix(suffix if typed else "") + self.extension
        self._shown_extension = self.extension
        assert self._preview is not None
        try:
            options, target = self._settings(Path(f"preview{self.extension}"), is_preview=True)
            options, _ = usable_options(options, target)
            objects = Result.chosen_boxes(context, self.collection)
            self._lines = self._preview.lines(context, objects, options, target)
        except KleeError as error:
            self._lines = [(str(error), "ERROR")]
        return before != (self.filepath, self.extension, self._lines)

    def draw(self, context: Context) -> None:
        layout, shown = self.layout, _shown_for(FORMATS[self.extension])
        output = {name: each for name, each in shown.items() if name in FOR_OUTPUT}
        values = values_of(self, output)
        draw_properties(layout, self, "extension")
        for name in option_names(output, advanced=False):
            # The factor is for scripts. It shows only if a script or a preset has set it.
            if name != "scale" or values["scale"] != 1:
                row = layout.column()
                row.active = not (values["longest_side"] and name in ("ratio", "scale"))
                draw_properties(row, self, name)
        box = layout.box()
        for text, icon in self._lines:
            paragraph(box, context, text, icon)
        layout.separator()
        others = {name: each for name, each in shown.items() if name in FOR_FILE}
        objects, advanced = (
            Result.chosen_boxes(context, self.collection),
            option_names(output, advanced=True),
        )
        draw_with_sidebar(layout, context, self, others, objects, *advanced)

    def work(self, context: Context) -> Steps[None]:
        options, target = self._settings(self.path)
        options, warnings = usable_options(options, target)
        objects = Result.chosen_boxes(context, self.collection)
        with noticing(context, self.bl_idname, self.collection):
            model = yield from stage(Result.model_steps(context, objects, options), 0.0, 0.0)
            if not Result.lone_object(context, objects):
                model.name = target.path.stem
            exported = yield from export_steps(model, target, write_scene_file)
        self.report({"INFO"}, _summary(context, target, exported))
        self.warn(warnings + exported.warnings)

    def _settings(self, path: Path, *, is_preview: bool = False) -> tuple[Options, Target]:
        values = values_of(self, _OFFERED)
        if self._preview and (form := FORMATS.get(path.suffix.lower())):
            # Blender remembers the options that the dialog hides for this format.
            values |= {n: each.default for n, each in _OFFERED.items() if n not in _shown_for(form)}
        output = {name: values[name] for name in FOR_OUTPUT}
        return Options.of(values), Target(path, **output, is_preview=is_preview)


def _engine_of(objects: Sequence[Object]) -> str:
    """The engine that these objects have colliders for, or that some of them are colliders for."""
    made = filter(None, (Result.collider_status(obj) for obj in objects if obj.get(RESULT)))
    named = (engine_of(obj.name) for obj in colliders_among(objects))
    return next(chain((status.engine for status in made), named), "NONE")


def _shown_for(form: Format) -> Declarations:
    """The options that the dialog shows. The formats that Blender writes are not for printing."""
    shown = {name: each for name, each in _OFFERED.items() if form.takes(each)}
    return {n: each for n, each in shown.items() if form.writer or n not in ("nozzle", "joints")}


def _summary(context: Context, target: Target, exported: Exported) -> str:
    """The size is in the file's unit, since a wrong unit is the most common mistake."""
    mesh, solid, units = exported.mesh, exported.solid, context.scene.unit_settings
    size = target.size_text(mesh.vertices, metres_of(units))
    what = target.path.name if mesh.parts is None else f"the parts of {target.path.name}"
    line = f"Wrote {what}: {size}, {len(mesh.vertices):,} vertices"
    line += f", {counted(len(mesh.colliders), 'collider')}" if mesh.colliders else ""
    if solid is None or target.is_scaled:
        return line
    return f"{line}, volume {format_measure(units, solid.figures.volume, 3)}"
