"""`klee.import_boxes`."""

from dataclasses import replace
from typing import Any, Literal

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Event, Object, SpaceView3D

from ...core.base.boxes import bounds_of, is_solid
from ...core.base.errors import KleeError, LimitError
from ...core.base.steps import Steps
from ...formats import BoxSet, read_boxes
from ...formats.readers import BOX_EXTENSIONS
from ...pipeline.declaration import changed
from ...pipeline.options import DECLARED, FOR_READING, named
from ...pipeline.precision import as_text, far_origin_of_boxes, object_origin, require_float32_range
from ...pipeline.storage import blender_mesh
from ...pipeline.tilted import settle_tilted
from ...pipeline.uniting import solid_steps
from ...pipeline.units import conversion, metres_of, typed_value
from ...pipeline.wording import counted
from ..boolean import BlenderSolver
from ..options import (
    draw_options,
    draw_properties,
    options_of,
    use_window_defaults,
    values_of,
    with_options,
)
from ..registration import Annotated
from ..selection import leave_edit_mode, select_only
from .box_objects import joined_objects, mesh_groups, separate_objects, tilted_objects, union_object
from .dialog import PATH_OPTIONS, FileOperator

ImportMode = Literal["AUTO", "OBJECTS", "MESH", "UNION"]

FEW_OBJECTS, MOST_OBJECTS = 1_000, 20_000
FEW_IN_A_MESH, MOST_IN_A_MESH = 100_000, 2_000_000
_OPTIONS = {**FOR_READING, **named("max_boxes")}
_FOR_UNION = {
    "non_boxes": replace(DECLARED["non_boxes"].among("SKIP", "BOUNDS", "JOIN"), default="SKIP"),
    **named("straighten", "cutter_materials", "max_vertices"),
}


@with_options(_OPTIONS | _FOR_UNION)
class KLEE_OT_import_boxes(FileOperator):
    """Bring in the boxes of a table, a JSON list, voxels or a block model"""

    bl_idname = "klee.import_boxes"
    bl_label = "Import Boxes"
    bl_options = {"REGISTER", "UNDO"}

    filepath: Annotated[str, StringProperty(name="File", subtype="FILE_PATH", options=PATH_OPTIONS)]
    filter_glob: Annotated[
        str,
        StringProperty(
            default=";".join(f"*{extension}" for extension in BOX_EXTENSIONS), options={"HIDDEN"}
        ),
    ]
    mode: Annotated[
        ImportMode,
        EnumProperty(
            name="Import As",
            description="What the boxes become",
            items=[
                (
                    "AUTO",
                    "Automatic",
                    f"Objects up to {FEW_OBJECTS:,} boxes, one mesh up to {FEW_IN_A_MESH:,}, "
                    "and the union beyond",
                ),
                ("OBJECTS", "Separate Objects", "One object for each box"),
                ("MESH", "One Mesh", "One object that holds every box, ready to unite"),
                ("UNION", "Union", "The united solid, and not its boxes"),
            ],
        ),
    ]
    scale: Annotated[
        float,
        FloatProperty(
            name="Scale",
            description="Multiply all coordinates. At 0.0625, a Minecraft block is one unit wide",
            default=1.0,
            min=1e-9,
            soft_min=0.001,
            soft_max=1000.0,
            precision=4,
        ),
    ]

    def invoke(self, context: Context, event: Event) -> set[Any]:
        use_window_defaults(self)
        return super().invoke(context, event)

    def draw(self, context: Context) -> None:
        draw_properties(
            self.layout, self, "mode", *_FOR_UNION if self.mode == "UNION" else (), "scale"
        )
        draw_options(self.layout, self, _OPTIONS)

    def work(self, context: Context) -> Steps[None]:
        options = options_of(self)
        settings = values_of(self, FOR_READING)
        box_set = read_boxes(self.path, max_boxes=options.max_boxes, keep_voxels=True, **settings)
        factor = conversion(box_set.metres, metres_of(context.scene.unit_settings)) * typed_value(
            self.scale
        )
        box_set = _fitted(box_set, factor, self.path.name)
        rows = np.flatnonzero(is_solid(box_set.rows))
        count = box_set.count if box_set.voxels else len(rows)
        mode = _chosen_mode(self.mode, count, len(mesh_groups(box_set, rows)) + len(box_set.tilted))
        if box_set.voxels and mode != "UNION":
            box_set, rows = box_set.as_rows(), np.arange(count)
        warnings = box_set.warnings
        if mode == "UNION":
            count += len(box_set.tilted) * (options.non_boxes != "SKIP")
            box_set = settle_tilted(box_set, options, BlenderSolver)
            storage = blender_mesh(object_origin(bounds_of(box_set.boxes)))
            solid = yield from solid_steps(box_set, options, storage)
            objects, outcome, warnings = [union_object(solid)], "their union", solid.warnings
        elif mode == "MESH":
            objects, outcome = joined_objects(box_set, rows), "one mesh"
        else:
            objects, outcome = separate_objects(box_set, rows), "separate objects"
        _add_to_scene(context, objects + tilted_objects(box_set), box_set.name)
        others = f", and {counted(len(box_set.tilted), 'tilted object')}" if box_set.tilted else ""
        self.report({"INFO"}, f"Imported {counted(count, 'box', 'boxes')} as {outcome}{others}")
        self.warn(warnings)
        # In the window these options are hidden, and have defaults that the user did not choose.
        if mode != "UNION" and not (self.options.is_invoke or self.options.is_repeat):
            unused = changed(_FOR_UNION, options).values()
            self.warn([f"{each.label} has no effect unless Import As is Union." for each in unused])


def _fitted(box_set: BoxSet, factor: float, file_name: str) -> BoxSet:
    """The boxes in Blender units, where its float32 can hold them."""
    box_set.require_3d()
    box_set = box_set.scaled(factor)
    is_flat = ~is_solid(box_set.rows)
    if (is_flat | box_set.is_cutter).all() and not box_set.tilted:
        reasons = " ".join(box_set.warnings)
        raise KleeError(f"{file_name}: There is no box with any volume to import. {reasons}")
    require_float32_range(np.vstack([box_set.rows, box_set.tilted.boxes]), "Blender")
    if is_flat.any():
        flat = counted(int(is_flat.sum()), "flat box", "flat boxes")
        box_set.warnings.append(f"Left out {flat} ({box_set.places(np.flatnonzero(is_flat))}).")
    if (origin := far_origin_of_boxes(box_set.boxes)).any():
        box_set.warnings.append(
            "So far from the origin, Blender would lose detail, so the boxes were moved by "
            f"{as_text(-origin)}."
        )
    return box_set.relative_to(origin)


def _chosen_mode(mode: ImportMode, count: int, apart: int) -> ImportMode:
    """`apart` is the number of objects that even One Mesh needs, for orders and tilted boxes."""
    if mode == "AUTO":
        is_small = count <= FEW_IN_A_MESH and apart <= MOST_OBJECTS
        return "UNION" if not is_small else "OBJECTS" if count <= FEW_OBJECTS else "MESH"
    if mode != "UNION" and apart > MOST_OBJECTS:
        mode, count = "OBJECTS", max(count, apart)
    if count > (most := {"OBJECTS": MOST_OBJECTS, "MESH": MOST_IN_A_MESH}.get(mode, count)):
        what = "separate objects" if mode == "OBJECTS" else "one mesh"
        raise LimitError(
            f"{count:,} boxes are too many for {what}, which takes up to {most:,}. "
            "Set Import As to Automatic."
        )
    return mode


def _add_to_scene(context: Context, objects: list[Object], name: str) -> None:
    """Link the objects to a new collection, which scripts can name, and select only them."""
    leave_edit_mode(context)
    collection = bpy.data.collections.new(name)
    for obj in objects:
        collection.objects.link(obj)
    context.scene.collection.children.link(collection)
    context.view_layer.update()
    if isinstance(view := context.space_data, SpaceView3D) and view.local_view:
        for obj in objects:
            obj.local_view_set(view, True)
    select_only(context, objects)
    context.view_layer.objects.active = objects[0]
