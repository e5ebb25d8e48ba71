"""`klee.import_boxes`."""

from dataclasses import replace
from typing import Literal

import bpy
import numpy as np
from bpy.props import EnumProperty, FloatProperty, StringProperty
from bpy.types import Context, Object, SpaceView3D

from ...core.boxes import is_solid
from ...core.errors import KleeError, LimitError
from ...core.steps import Steps
from ...formats import BoxSet, read_boxes
from ...formats.readers import BOX_EXTENSIONS
from ...pipeline.options import DECLARED, FOR_READING, named
from ...pipeline.precision import (
    as_text,
    bounds_of,
    far_origin_of_boxes,
    object_origin,
    require_float32_range,
)
from ...pipeline.storage import blender_mesh
from ...pipeline.tilted import settle_tilted
from ...pipeline.uniting import solid_steps
from ...pipeline.units import conversion, metres_of, typed_value
from ...pipeline.wording import counted
from ..boolean import BlenderSolver
from ..options import draw_options, draw_properties, options_of, with_options
from ..registration import Annotated
from ..selection import leave_edit_mode, select_only
from .box_objects import joined_objects, mesh_groups, separate_objects, tilted_objects, union_object
from .dialog import PATH_OPTIONS, FileOperator

ImportMode = Literal["AUTO", "OBJECTS", "MESH", "UNION"]

FEW_OBJECTS, MOST_OBJECTS = 1_000, 20_000
FEW_IN_A_MESH, MOST_IN_A_MESH = 100_000, 2_000_000
_OPTIONS = {**FOR_READING, **named("max_boxes", "max_vertices")}
_FOR_UNION = {
    "non_boxes": replace(DECLARED["non_boxes"].among("SKIP", "BOUNDS", "JOIN"), default="SKIP"),
    **named("straighten", "cutter_materials"),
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

    def draw(self, context: Context) -> None:
        draw_properties(
            self.layout, self, "mode", *_FOR_UNION if self.mode == "UNION" else (), "scale"
        )
        draw_options(self.layout, self, _OPTIONS)

    def work(self, context: Context) -> Steps[None]:
        options = options_of(self)
        settings = {name: getattr(self, name) for name in FOR_READING}
        found = read_boxes(self.path, max_boxes=options.max_boxes, keep_voxels=True, **settings)
        factor = conversion(found.metres, metres_of(context.scene.unit_settings)) * typed_value(
            self.scale
        )
        found = _fitted(found, factor, self.path.name)
        rows = np.flatnonzero(is_solid(found.rows))
        count = found.count if found.voxels else len(rows)
        mode = _chosen_mode(self.mode, count, len(mesh_groups(found, rows)) + len(found.tilted))
        if found.voxels and mode != "UNION":
            found, rows = found.as_rows(), np.arange(count)
        warnings = found.warnings
        if mode == "UNION":
            count += len(found.tilted) * (options.non_boxes != "SKIP")
            found = settle_tilted(found, options, BlenderSolver)
            storage = blender_mesh(object_origin(bounds_of(found.boxes)))
            solid = yield from solid_steps(found, options, storage)
            objects, outcome, warnings = [union_object(solid)], "their union", solid.warnings
        elif mode == "MESH":
            objects, outcome = joined_objects(found, rows), "one mesh"
        else:
            objects, outcome = separate_objects(found, rows), "separate objects"
        _add_to_scene(context, objects + tilted_objects(found), found.name)
        others = f", and {counted(len(found.tilted), 'tilted object')}" if found.tilted else ""
        self.report({"INFO"}, f"Imported {counted(count, 'box', 'boxes')} as {outcome}{others}")
        self.warn(warnings)


def _fitted(found: BoxSet, factor: float, file_name: str) -> BoxSet:
    """The boxes in Blender units, where its float32 can hold them."""
    found.require_3d()
    found = found.scaled(factor)
    is_flat = ~is_solid(found.rows)
    if (is_flat | found.is_cutter).all() and not found.tilted:
        reasons = " ".join(found.warnings)
        raise KleeError(f"{file_name}: There is no box with any volume to import. {reasons}")
    require_float32_range(np.vstack([found.rows, *([t.box] for t in found.tilted)]), "Blender")
    if is_flat.any():
        flat = counted(int(is_flat.sum()), "flat box", "flat boxes")
        found.warnings.append(f"Left out {flat} ({found.places(np.flatnonzero(is_flat))}).")
    if (origin := far_origin_of_boxes(found.boxes)).any():
        found.warnings.append(
            "So far from the origin, Blender would lose detail, so the boxes were moved by "
            f"{as_text(-origin)}."
        )
    return found.relative_to(origin)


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
    """In a collection of their own, which scripts can name, and as the whole selection."""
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
