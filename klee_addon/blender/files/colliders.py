"""`klee.colliders`: a solid as few box objects, for a game engine's physics."""

from collections.abc import Sequence
from dataclasses import replace

import bpy
from bpy.props import EnumProperty
from bpy.types import Collection, Context, Object
from mathutils import Matrix

from ...core.base.steps import Steps, stage
from ...pipeline.colliders import ENGINES, Engine, collider_steps
from ...pipeline.declaration import no_effect_warnings
from ...pipeline.mesh_object import MeshObject
from ...pipeline.options import FOR_BOXES
from ...pipeline.wording import counted
from ..meshing import new_mesh
from ..operators.notice import noticing
from ..options import CollectionChoice, draw_options, draw_properties, options_of, with_options
from ..polling import poll_objects
from ..progress import ProgressOperator
from ..registration import Annotated
from ..results import Result
from ..roles import COLLIDER_PROPERTY
from ..scene import SceneBoxes
from ..stored import is_editable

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
        options = replace(options_of(self), cutter_materials=False)
        objects = Result.chosen_boxes(context, self.collection)
        result = Result.lone_object(context, objects)
        with noticing(context, self.bl_idname, self.collection):
            model = yield from stage(Result.model_steps(context, objects, options), 0.0, 0.0)
        box_set = yield from stage(model.collision_steps(), 0.0, 0.0)
        if not result:
            assert isinstance(box_set, SceneBoxes)
            first = min(obj.name for obj in box_set.objects)
            box_set = replace(box_set, name=self.collection or first)
        meshes, warnings = yield from collider_steps(box_set, options, self.engine)
        _remove_earlier(context, box_set.name, result)
        frame = Matrix() if box_set.rotation is None else Matrix(box_set.rotation.tolist()).to_4x4()
        _add(context, meshes, frame, box_set.name, result)
        self.report({"INFO"}, f'Made {counted(len(meshes), "collider")} for "{box_set.name}"')
        self.warn(no_effect_warnings(_OFFERED, self) + model.warnings + warnings)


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
