"""`klee.colliders`: a solid as few box objects, for a game engine's physics."""

from collections.abc import Sequence
from dataclasses import replace

import bpy
from bpy.props import EnumProperty
from bpy.types import Collection, Context, Object
from mathutils import Matrix

from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...pipeline.boxset import BoxSet
from ...pipeline.colliders import ENGINES, Engine, collider_steps
from ...pipeline.mesh_object import MeshObject
from ...pipeline.options import FOR_BOXES, Options
from ...pipeline.wording import counted
from ..meshing import new_mesh
from ..operators.notice import noticing
from ..options import CollectionChoice, draw_options, draw_properties, options_of, with_options
from ..polling import poll_objects
from ..progress import ProgressOperator
from ..registration import Annotated
from ..results.recipe import chosen_boxes
from ..roles import COLLIDER_PROPERTY
from ..scene import chosen_frame, read_objects, read_to_unite, rotation_of
from ..stored import is_editable
from .result_mesh import lone_result

ENGINE_ITEMS = [(name, *choice) for name, choice in ENGINES.items()]

_OFFERED = {name: option for name, option in FOR_BOXES.items() if name != "materials"}


@with_options(_OFFERED)
class KLEE_OT_colliders(CollectionChoice, ProgressOperator):
    """Fill the selected result, or the union of the selected boxes, with few box colliders"""

    bl_idname = "klee.colliders"
    bl_label = "Make Colliders"
    bl_options = {"REGISTER", "UNDO"}

    engine: Annotated[
        Engine,
        EnumProperty(name="Engine", description="Whose names to give them", items=ENGINE_ITEMS),
    ]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def draw(self, context: Context) -> None:
        draw_properties(self.layout, self, "engine")
        draw_options(self.layout, self, _OFFERED)

    def work(self, context: Context) -> Steps[None]:
        options, objects = options_of(self), chosen_boxes(context, self.collection)
        objects = [obj for obj in objects if not obj.get(COLLIDER_PROPERTY)]
        box_set: BoxSet
        if result := lone_result(context, objects):
            box_set = boxes_of_result(context, result, options)
        else:
            with noticing(context, self.bl_idname, self.collection):
                read = read_to_unite(context, objects, options, chosen_frame(context, options))
            box_set = replace(read, name=self.collection or min(obj.name for obj in read.objects))
        meshes, warnings = yield from collider_steps(box_set, options, self.engine)
        _remove_earlier(context, box_set.name, result)
        frame = Matrix() if box_set.rotation is None else Matrix(box_set.rotation.tolist()).to_4x4()
        _add(context, meshes, frame, box_set.name, result)
        self.report({"INFO"}, f'Made {counted(len(meshes), "collider")} for "{box_set.name}"')
        self.warn(warnings)


def boxes_of_result(context: Context, result: Object, options: Options) -> BoxSet:
    """The boxes that fill a result, along its own axes. Modifiers count if they leave it boxes."""
    frame, name = rotation_of(result.matrix_world), result.name
    options = replace(options, non_boxes="STOP")
    box_set = read_objects(context, [result], options, frame=frame)
    if box_set.rejected and result.modifiers:
        bare = bpy.data.objects.new(name, result.data)
        try:
            bare.matrix_basis = result.matrix_world
            box_set = read_objects(context, [bare], options, frame=frame)
        finally:
            bpy.data.objects.remove(bare)
        box_set.warnings.append(f'The colliders leave out the modifiers of "{name}".')
    if box_set.rejected:
        raise KleeError(
            f'Boxes cannot fill "{name}" ({box_set.rejected[0].reason}). '
            "Select its sources instead, and set Non-Boxes to Skip or Use Bounds."
        )
    return replace(box_set, name=name, place=lambda _: f'"{name}"', operations=None)


def _remove_earlier(context: Context, name: str, result: Object | None) -> None:
    """Engines go by exact names, which Blender would number if the old ones were still there."""
    earlier = [
        obj
        for obj in context.scene.objects
        if obj.get(COLLIDER_PROPERTY)
        and obj.parent == result
        and (result or obj[COLLIDER_PROPERTY] == name)
        and is_editable(obj)
    ]
    gone = set(earlier)
    emptied = [
        collection
        for collection in bpy.data.collections
        if collection.get(COLLIDER_PROPERTY) and not collection.children
        if collection.objects and gone.issuperset(collection.objects)
    ]
    meshes = [obj.data for obj in earlier if obj.data and obj.data.users == 1]
    bpy.data.batch_remove([*earlier, *meshes, *emptied])


def _add(
    context: Context, meshes: Sequence[MeshObject], frame: Matrix, name: str, result: Object | None
) -> None:
    collection = bpy.data.collections.new(f"{name} Colliders")
    collection[COLLIDER_PROPERTY] = name
    to_parent = result.matrix_world.inverted_safe() if result else Matrix()
    for mesh in meshes:
        obj = bpy.data.objects.new(mesh.name, new_mesh(mesh))
        obj[COLLIDER_PROPERTY], obj.display_type = name, "WIRE"
        obj.parent, obj.matrix_parent_inverse = result, to_parent
        obj.matrix_basis = frame @ Matrix.Translation(mesh.origin.tolist())
        collection.objects.link(obj)
    collection.hide_render = True
    _home_of(context, result).children.link(collection)


def _home_of(context: Context, result: Object | None) -> Collection:
    homes = result.users_collection if result else ()
    return next(filter(is_editable, homes), context.scene.collection)
