"""The one way from a selection to the solid that is exported, measured or given colliders."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Context, Mesh, Object
from mathutils import Matrix

from ...core.base.arrays import Floats
from ...core.base.errors import KleeError
from ...core.base.limits import require_vertex_count
from ...core.base.steps import Steps, stage
from ...core.mesh.merging import triangulated
from ...pipeline.box_union import ONE_MATERIAL_EACH
from ...pipeline.boxset import BoxSet
from ...pipeline.colliders import Colliders, collider_steps
from ...pipeline.declaration import changed
from ...pipeline.few_boxes import few_box_steps
from ...pipeline.materials import Material
from ...pipeline.mesh_object import MeshObject
from ...pipeline.model import Model
from ...pipeline.options import DECLARED, Options
from ...pipeline.units import metres_of
from ...pipeline.wording import listed
from ..boolean import BlenderSolver
from ..figures import RESULT, load_figures
from ..material_conversion import from_blender
from ..mesh_reading import world_mesh
from ..meshing import mesh_of, new_mesh
from ..roles import COLLIDER_PROPERTY
from ..scene import NonBoxError, SceneBoxes, chosen_frame, read_to_unite, rotation_of
from ..scene.open_child import is_open_child
from ..scene.spaces import as_matrix, world_matrix
from . import open_parts
from .building import Plan, plan_update
from .built import Built, is_edited
from .modifiers import reshapes
from .placement import rounded, translation
from .recipe import Recipe, is_linked, recipes_of

_WITHOUT_SHAPE = ("CAMERA", "LIGHT", "LIGHT_PROBE", "SPEAKER", "EMPTY")
# These say how objects become boxes. A result has been through that step already.
_SETTLED = ("non_boxes", "axes")


def model_steps(
    context: Context, objects: Sequence[Object], options: Options, frame: Matrix | None
) -> Steps[Model]:
    """See `Result.model_steps`."""
    objects = [obj for obj in objects if not obj.get(COLLIDER_PROPERTY)]
    model: Model
    if result := lone_result(context, objects):
        model = ResultModel(context, result, options)
        yield from model.rebuild_steps()
    else:
        frame = frame or chosen_frame(context, options)
        model = Model(read_to_unite(context, objects, options, frame), options)
    model.warnings[:0] = _hand_edit_warnings(objects)
    return model


def lone_result(context: Context, objects: Sequence[Object]) -> Object | None:
    """The result among the objects, if it is their only geometry and shows as one mesh."""
    shapes = [obj for obj in objects if obj.type not in _WITHOUT_SHAPE or obj.is_instancer]
    shapes = [obj for obj in shapes if not (obj.get(COLLIDER_PROPERTY) or is_open_child(obj))]
    if len(shapes) != 1 or not (result := shapes[0]).get(RESULT) or result.type != "MESH":
        return None
    graph = context.evaluated_depsgraph_get()
    if not result.evaluated_get(graph).is_evaluated:
        return None
    if result.modifiers or result.is_instancer:
        parents = filter(None, (each.parent for each in graph.object_instances))
        if any(parent.original == result for parent in parents):
            return None
    return result


class ResultModel(Model):
    """A result where it stands in the world, with its modifiers and hand edits."""

    is_snapped = True

    def __init__(self, context: Context, result: Object, options: Options) -> None:
        self._context, self._result, self._recipe = context, result, Recipe.of(result)
        figures = load_figures(result)
        self._is_joined = bool(figures and figures.joined)
        self.has_parts = bool(figures and figures.parts)
        # If an option asked for it: a new mesh from the sources, and its matrix to the world.
        self._rebuilt: tuple[MeshObject, Floats] | None = None
        self._own = self._recipe.options if self._recipe else Options()
        self._given = changed(DECLARED, options)
        self.options = options
        self.name = result.name
        self.metres, self.warnings = metres_of(context.scene.unit_settings), []

    @property
    def is_joined_mesh(self) -> bool:
        return self._is_joined and not (self._result.modifiers or is_edited(self._result))

    def rebuild_steps(self) -> Steps[None]:
        """Unite the sources again, for this model only, if an option acts on them."""
        names = [name for name in self._differing() if DECLARED[name].rebuilds]
        values = {name: getattr(self.options, name) for name in names}
        if names and (plan := self._plan(replace(self._own, **values))):
            solid = yield from plan.steps()
            mesh = replace(solid.mesh, materials=self._slot_materials(solid.mesh.materials))
            self._rebuilt = mesh, self._to_world(plan) @ translation(plan.origin)
            self._is_joined = bool(solid.figures.joined)
            self.warnings += solid.warnings
        elif names:
            self._warn(names, "has modifiers or hand edits, or has no boxes to be built from")
        if self._follows_sources():
            self._warn([name for name in self._differing() if name in _SETTLED])

    def finished_mesh(self, *, polygons: bool) -> MeshObject | None:
        options, name = self.options, self._result.name
        is_divided = self.has_parts or len(self._result.material_slots) < 2
        asked = changed(DECLARED, replace(options, parts="NONE") if is_divided else options)
        # Contacts defaults to Automatic in an export, which leaves a sound mesh alone.
        asked.pop("contacts", None)
        if options.contacts != "AUTO" or any(each.reshapes for each in asked.values()):
            return None
        with self._shown() as obj:
            is_joined = self.is_joined_mesh
            mesh = replace(
                world_mesh(self._context, obj, polygons=polygons or is_joined), name=name
            )
            parts = open_parts.in_world(self._context, obj, polygons=polygons)
        if parts is not None and not options.materials:
            parts = replace(parts.with_face_data(labels=None), materials=())
        if len(mesh) == 0:
            raise KleeError(f'"{name}" has no faces, so there is nothing to write.')
        if not np.isfinite(mesh.vertices).all():
            raise KleeError(f'"{name}" has NaN or infinite coordinates. Correct them.')
        require_vertex_count(len(mesh.vertices), options.max_vertices)
        if is_joined and not polygons:
            mesh = triangulated(mesh, BlenderSolver().triangulate)
        self._warn([name for name in self._differing() if _only_for_uniting(name)])
        # Blender's custom normals are relative to the faces, so a mirror or a stretch bends them.
        is_bent = "normals" in mesh.loop_data and not _keeps_angles(world_matrix(self._result))
        original = None if self._rebuilt or is_bent else self._result
        mesh = replace(mesh, open_parts=parts, original=original)
        if self.has_parts:
            return mesh.with_face_data(parts=mesh.labels)
        if not options.materials:
            return replace(mesh.with_face_data(labels=None), materials=())
        return mesh

    def box_steps(self) -> Steps[BoxSet]:
        if self.options.parts == "MATERIAL" and (inner := (yield from self._inner_steps())):
            return inner
        with self._shown() as obj:
            box_set = self._read(obj)
        if self.options.parts == "MATERIAL" and not self.has_parts:
            box_set.warnings.append(
                f'"{box_set.name}" no longer follows its boxes, so its parts were worked out from '
                "its surface. Check them, or build it with Parts set to By Material."
            )
        return box_set

    def collider_steps(self) -> Steps[Colliders]:
        result, options = self._result, self.options
        # Only the sources tell which parts of a joined result are boxes, and which are convex.
        only_details = all(each.type == "BEVEL" or not reshapes(each) for each in result.modifiers)
        if self._is_joined and only_details and not options.offset and self._has_own_mesh():
            assert self._recipe is not None
            given = {name: getattr(options, name) for name in self._given if name not in _SETTLED}
            plan = plan_update(self._context, self._recipe, replace(self._own, **given))
            made = yield from collider_steps(replace(plan.box_set, rotation=None), plan.options)
            left_out = any(map(reshapes, result.modifiers))
            return Colliders(made.transformed(self._to_world(plan)).shapes, self._note(left_out))
        with self._shown() as obj:
            box_set = self._read(obj)
        # Modifiers count if they leave boxes, or if the result was not made of boxes anyway.
        if left_out := bool(result.modifiers and box_set.non_boxes and not self._is_joined):
            with _unlinked(mesh_of(result), world_matrix(result)) as bare:
                box_set = replace(self._read(bare), open_parts=box_set.open_parts)
        made = yield from collider_steps(box_set, options)
        return made._replace(warnings=made.warnings + self._note(left_out))

    def _note(self, left_out: bool) -> list[str]:
        return [f'The colliders leave out the modifiers of "{self.name}".'] * left_out

    def _differing(self) -> list[str]:
        """The options that were given, unless the result was built with the same value."""
        return [n for n in self._given if getattr(self.options, n) != getattr(self._own, n)]

    def _warn(self, names: list[str], why: str = "keeps the options it was built with") -> None:
        subject = f'the result "{self._result.name}"'
        labels = [DECLARED[name].label for name in names]
        self.warnings += [f"{label} has no effect on {subject}, which {why}." for label in labels]

    def _follows_sources(self) -> bool:
        """Whether what the result shows is just the union of its sources."""
        return not self._result.modifiers and self._has_own_mesh()

    def _has_own_mesh(self) -> bool:
        """The same, apart from its modifiers."""
        result, recipe = self._result, self._recipe
        return bool(recipe and not (is_linked(result) or is_edited(result)) and recipe.sources())

    def _plan(self, options: Options) -> Plan | None:
        if self._recipe is None or not self._follows_sources():
            return None
        return plan_update(self._context, self._recipe, options)

    def _to_world(self, plan: Plan) -> Floats:
        """(4, 4) from the coordinates of the plan's boxes."""
        return world_matrix(self._result) @ plan.to_mesh @ plan.axes

    def _slot_materials(self, materials: Sequence[Material | None]) -> list[Material | None]:
        """The sources' materials, each replaced by what the user has put in its slot since."""
        built = Built.of(self._result)
        slots = dict(zip(built.slots if built else (), self._result.material_slots, strict=False))
        shown = {original: from_blender(slot.material) for original, slot in slots.items()}
        return [shown.get(each and each.original, each) for each in materials]

    @contextmanager
    def _shown(self) -> Iterator[Object]:
        """The result, or a temporary object with the rebuilt mesh."""
        if self._rebuilt is None:
            yield self._result
            return
        mesh, matrix = self._rebuilt
        data = new_mesh(mesh)
        try:
            with (
                _unlinked(data, matrix) as obj,
                open_parts.temporary_child(obj, mesh.open_parts, mesh.origin),
            ):
                yield obj
        finally:
            bpy.data.meshes.remove(data)

    def _read(self, obj: Object) -> SceneBoxes:
        """The object as boxes along its own axes, or as a closed mesh if it is not made of any."""
        context, result, options = self._context, self._result, replace(self.options, thicken=0.0)
        options = replace(options, keep_uvs=options.keep_uvs or self._own.keep_uvs)
        frame = _own_axes(world_matrix(obj))
        joining = replace(options, non_boxes="JOIN")
        try:
            box_set = read_to_unite(context, [obj], joining if self._is_joined else options, frame)
        except NonBoxError:
            box_set = read_to_unite(context, [obj], joining, frame)
        name = result.name
        return replace(
            box_set,
            name=name,
            place=lambda _: f'"{name}"',
            objects=[result],
            operations=None,
            after_shell=None,
        )

    def _inner_steps(self) -> Steps[BoxSet | None]:
        """Boxes that fill the result, with the materials inside it, which only its sources have."""
        plan = None if self._is_joined else self._plan(self._own)
        if plan is None:
            return None
        to_world = self._to_world(plan)
        rotation = np.array(rotation_of(as_matrix(to_world)), float)[:3, :3]
        turned = rotation.T @ to_world[:3]
        scales = np.diag(turned)
        if not np.allclose(turned[:, :3], np.diag(scales), rtol=0, atol=1e-6 * abs(scales).max()):
            return None  # sheared
        boxes, _ = yield from stage(few_box_steps(plan.box_set, plan.options), 0.0, 0.0)
        parts = open_parts.in_world(
            self._context, self._result, polygons=self.options.faces == "POLYGONS"
        )
        is_mixed = plan.box_set.face_labels is not None or self.options.cutter_materials
        return replace(
            boxes,
            name=self._result.name,
            rows=np.sort(boxes.rows * scales + turned[:, 3], axis=1),
            materials=self._slot_materials(boxes.materials),
            tints=plan.box_set.tints,
            open_parts=parts and parts.transformed(rotation.T),
            rotation=None if np.array_equal(rotation, np.eye(3)) else rotation,
            warnings=[ONE_MATERIAL_EACH] * is_mixed,
        )


def _only_for_uniting(name: str) -> bool:
    """Whether a mesh that is written as it stands leaves this option unused."""
    option = DECLARED[name]
    is_used = name in (*_SETTLED, "faces", "materials", "max_vertices")
    return not (is_used or option.reshapes or option.rebuilds)


def _hand_edit_warnings(objects: Sequence[Object]) -> list[str]:
    recipes = [recipe for recipe in recipes_of(objects) if not is_linked(recipe.owner)]
    edited = [r.owner.name for r in recipes if r.has_sources and is_edited(r.owner)]
    warning = f"{listed(edited)} was edited by hand, so that mesh is used and not its boxes."
    return [warning] if edited else []


def _keeps_angles(matrix: Floats) -> bool:
    sizes = np.linalg.svd(matrix[:3, :3], compute_uv=False)
    return bool(np.linalg.det(matrix) > 0 and np.isclose(sizes[0], sizes[2]))


def _own_axes(matrix: Floats) -> Matrix | None:
    """The rotation in a (4, 4) matrix, or None if it only exchanges the world's axes."""
    rotation = rotation_of(as_matrix(matrix))
    return None if np.isin(rounded(np.array(rotation, float)), (-1, 0, 1)).all() else rotation


@contextmanager
def _unlinked(data: Mesh, matrix: Floats) -> Iterator[Object]:
    """A temporary object in no collection, so without modifiers, at a (4, 4) world matrix."""
    obj = bpy.data.objects.new(data.name, data)
    try:
        obj.matrix_world = as_matrix(matrix)
        yield obj
    finally:
        bpy.data.objects.remove(obj)
