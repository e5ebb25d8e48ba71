"""Making a result, and making it again in place."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import bpy
import numpy as np
from bpy.types import Collection, Context, Material, Mesh, Object
from mathutils import Matrix, Vector

from ...core.errors import KleeError
from ...core.steps import Steps
from ...pipeline.options import Options
from ...pipeline.precision import bounds_of
from ...pipeline.storage import blender_mesh
from ...pipeline.uniting import Solid, solid_steps
from ..figures import load_figures, store_figures
from ..meshing import fill_mesh, mesh_digest, mesh_of
from ..scene import SceneBoxes, read_to_unite, rotation_of
from ..stored import record_of, store
from . import placement, sources
from .digest import boxes_digest
from .placement import Placement
from .recipe import Recipe
from .watching import own_changes, scan

# Kept on the mesh, not the object: undo and linked duplicates may pair the two differently.
BUILT = "klee_built"

SourceFate = Literal["HIDE", "KEEP", "DELETE"]


@dataclass(frozen=True)
class Build:
    """All that a build needs, read from the scene at one moment."""

    found: SceneBoxes
    options: Options
    placement: Placement

    def steps(self) -> Steps[Solid]:
        """Unite the boxes."""
        return solid_steps(self.found, self.options, blender_mesh(self.placement.origin))

    @property
    def palette(self) -> list[Material | None]:
        """The materials of the boxes, by label."""
        materials = self.found.materials if self.options.materials else [None]
        return [material.original if material else None for material in materials]


@dataclass(frozen=True)
class Rebuild(Build):
    """A plan for a result that exists."""

    recipe: Recipe
    sources: list[Object]
    home: Matrix
    axes_object: Object | None

    def changes_nothing(self) -> bool:
        """Whether the mesh and the figures were made from these very boxes and materials."""
        built = record_of(mesh_of(self.recipe.owner), BUILT) or {}
        if not boxes_digest(self.found, self.options) == self.recipe.digest == built.get("boxes"):
            return False
        return self.palette == _palette_of(built)


def create(
    context: Context, plan: Build, solid: Solid, fate: SourceFate, collection: Collection | None
) -> Recipe:
    """Add the result as the active, selected object."""
    given = plan.found.objects
    active = context.view_layer.objects.active
    with own_changes(context):
        sources.leave_edit_mode(context)
        result = bpy.data.objects.new("Union", bpy.data.meshes.new("Union"))
        result.matrix_world = plan.placement.home
        recipe = Recipe.new(result)
        recipe.hides_sources = fate == "HIDE"
        kept = [] if fate == "DELETE" else given
        if kept:
            recipe.set_sources(kept, collection)
            recipe.axes_object = active if plan.options.axes == "ACTIVE" else None
        _fill(recipe, plan, solid, kept)
        if fate == "HIDE":
            sources.put_away(context, given)
        elif fate == "DELETE":
            sources.delete(context, given, heir=result)
        _destination(context, collection).objects.link(result)
        view: Any = context.space_data
        if getattr(view, "local_view", None):
            context.view_layer.update()
            result.local_view_set(view, True)
        sources.select_only(context, [result])
    recipe.source_count = len(recipe.sources(context.scene)) if collection else len(kept)
    scan(context.scene)
    return recipe


def plan_rebuild(context: Context, recipe: Recipe, options: Options) -> Rebuild:
    """Read a result's sources as they are now."""
    objects = recipe.sources(context.scene)
    if not objects:
        raise KleeError(f'"{recipe.owner.name}" has no sources left in this scene.')
    with own_changes(context):
        home = _home_after_set_origin(recipe) or placement.current_home(recipe)
        axes_object, frame = recipe.axes_object, placement.current_frame(recipe, home)
        if options.axes != recipe.options.axes:
            axes_object = context.view_layer.objects.active if options.axes == "ACTIVE" else None
            frame = rotation_of(axes_object.matrix_world) if axes_object else None
        found = read_to_unite(context, objects, options, frame)
    place = Placement.keeping(home, bounds_of(found.boxes), frame)
    return Rebuild(found, options, place, recipe, objects, home, axes_object)


def apply_rebuild(context: Context, plan: Rebuild, solid: Solid) -> None:
    """Replace the result's mesh and figures, and nothing else of it. This adds no data-block."""
    recipe, result = plan.recipe, plan.recipe.owner
    if plan.placement.home != plan.home:
        placement.move_home(result, plan.home, plan.placement.home)
    if result.data.shape_keys:
        result.shape_key_clear()
    if result.vertex_groups:  # even when there are none, this rebuilds the dependency graph
        result.vertex_groups.clear()
    recipe.axes_object = plan.axes_object
    _fill(recipe, plan, solid, plan.sources)
    if result.data.users > 1:
        _share_figures(recipe)


def is_edited(result: Object) -> bool:
    """Whether the mesh is no longer as Klee built it. In Edit Mode there is no telling."""
    mesh: Any = result.data
    if result.type != "MESH" or mesh.is_editmode or result.vertex_groups:
        return True
    built = record_of(mesh, BUILT)
    return built is None or built["mesh"] != mesh_digest(mesh)


def _fill(recipe: Recipe, plan: Build, solid: Solid, objects: Sequence[Object]) -> None:
    mesh, options = mesh_of(recipe.owner), plan.options
    slots = [material.original if material else None for material in solid.mesh.materials or [None]]
    _assign_materials(mesh, slots)
    fill_mesh(mesh, solid.mesh, plan.placement.scale)
    recipe.digest = boxes_digest(plan.found, options)
    store(
        mesh,
        BUILT,
        mesh=mesh_digest(mesh),
        boxes=recipe.digest,
        palette=_as_entries(plan.palette),
        slots=_as_entries(slots),
        first_vertex=mesh.vertices[0].co[:],
    )
    store_figures(recipe.owner, solid.figures)
    recipe.options, recipe.frame, recipe.source_count = options, plan.found.frame, len(objects)
    recipe.out_of_date = recipe.edited = False
    recipe.note = ""
    placement.remember(recipe, plan.placement.home, objects)


def _assign_materials(mesh: Mesh, palette: list[Material | None]) -> None:
    """Fill the slots. A material that the user put in place of another stays in its place."""
    current = list(mesh.materials)
    before = _palette_of(record_of(mesh, BUILT) or {}, "slots")
    replacement = dict(zip(before, current, strict=False))
    wanted = [replacement.get(material, material) for material in palette]
    wanted += current[len(before) :]
    if wanted != (current or [None]):
        mesh.materials.clear()
        for material in wanted if wanted != [None] else ():
            mesh.materials.append(material)


def _as_entries(palette: list[Material | None]) -> list[dict[str, Material]]:
    # A custom property cannot list None among data-blocks.
    return [{"material": material} if material else {} for material in palette]


def _palette_of(built: dict, key: str = "palette") -> list[Material | None]:
    return [entry.get("material") for entry in built.get(key, ())]


def _share_figures(recipe: Recipe) -> None:
    """Linked duplicates have just been given the new mesh, so its figures are theirs too."""
    figures = load_figures(recipe.owner)
    for obj in bpy.data.objects:
        if figures and obj.data == recipe.owner.data and (twin := Recipe.of(obj)):
            store_figures(obj, figures)
            twin.options, twin.digest = recipe.options, recipe.digest
            twin.out_of_date = twin.edited = False


def _home_after_set_origin(recipe: Recipe) -> Matrix | None:
    """The new home, if Set Origin or Apply has changed the matrix and left the mesh in place."""
    result, built = recipe.owner, record_of(recipe.owner.data, BUILT)
    if built is None or result.matrix_world == recipe.placed or not result.data.vertices:
        return None
    then, now = Vector(built["first_vertex"]), result.data.vertices[0].co
    there, here = recipe.placed @ then, result.matrix_world @ now
    if then == now or not np.allclose(here, there, atol=1e-5 * (there.length + now.length)):
        return None
    return recipe.home @ recipe.placed.inverted_safe() @ result.matrix_world


def _destination(context: Context, united: Collection | None) -> Collection:
    """The active collection, unless the result would be unseen there, or among its own sources."""
    layer = context.view_layer.active_layer_collection
    active = layer.collection
    is_united = united is not None and (active == united or active in united.children_recursive)
    is_locked = active.library or active.override_library or active.hide_select
    return context.scene.collection if is_united or is_locked or not layer.is_visible else active
