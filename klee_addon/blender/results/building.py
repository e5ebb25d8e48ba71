"""Reading the boxes into a plan, and creating or rebuilding a result from its solid."""

import zlib
from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property, partial
from typing import Literal

import bpy
import numpy as np
from bpy.types import Collection, Context, Object

from ...core.base.arrays import Floats
from ...core.base.boxes import bounds_of
from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ...pipeline.gaps import closing_distance
from ...pipeline.locating import Locator
from ...pipeline.options import DECLARED, Options
from ...pipeline.precision import object_origin
from ...pipeline.solid import Solid
from ...pipeline.storage import blender_mesh
from ...pipeline.uniting import solid_steps
from ..figures import load_figures, store_figures
from ..meshing import fill_mesh, mesh_of
from ..scene import NonBoxError, SceneBoxes, chosen_frame, read_objects, read_to_unite, rotation_of
from ..scene.open_child import recorded_child
from ..scene.reading import checked
from ..scene.spaces import IDENTITY, Space, as_matrix, world_matrix
from ..selection import leave_edit_mode, select_only
from ..stored import is_editable
from . import open_parts, order_faults, ownership, placement, recent_plans
from .built import Built, Palette
from .caches import Cache
from .digest import boxes_digest, maps_digest
from .placement import inverse, rounded, translation
from .recipe import Recipe, recipes_of
from .rereading import Reading
from .surface_transfer import SurfaceData, assign_materials, with_empty_slot_last

BOUNDS = "klee_bounds"  # marks a non-box that the user chose Use Bounds for

# The origin is moved when it is this many times the mesh's size away from the mesh, since the
# vertices would lose six of their 24 bits of precision.
_FAR = 64
QUICK_FROM = 500  # rows; with fewer, the whole mesh takes too little time to wait for a pause

SourceFate = Literal["HIDE", "KEEP", "DELETE"]


@dataclass(frozen=True)
class Plan:
    """All that a build needs, read from the scene at one moment."""

    box_set: SceneBoxes  # along `axes`
    options: Options
    sources: list[Object]
    bounded: list[Object]  # the non-boxes that are read as their bounding boxes from now on
    axes: Floats  # (4, 4) in box space
    axes_object: Object | None  # the source whose rotation gives the axes
    to_mesh: Floats  # (4, 4) from box space to the mesh
    origin: Floats  # (3,) of the mesh, along `axes`
    source_matrices: Floats | None = None  # (n, 4, 4) in box space, if they are known
    is_quick: bool = False  # whether what takes the whole mesh is left to `completing`

    def steps(self, cache: Cache | None = None) -> Steps[Solid]:
        """Unite the boxes. With the result's cache, only what has changed is worked out."""
        solid = yield from solid_steps(
            self.box_set,
            self.options,
            blender_mesh(self.origin),
            with_topology=not self.is_quick,
            with_checks=not self.is_quick,
            cache=cache.solid if cache else None,
        )
        if cache:
            cache.is_warm = True
        return solid

    @cached_property
    def digest(self) -> str:
        """A checksum of the boxes and options. Defaults are left out, so new options keep it."""
        options = asdict(self.options).items()
        chosen = {name: value for name, value in options if value != DECLARED[name].default}
        of_options = f"{zlib.crc32(repr(chosen).encode()):08x}"
        of_boxes = boxes_digest(self.box_set, self.options)
        of_boxes += open_parts.digest_of(self.box_set.open_parts)
        return f"{of_boxes} {of_options} {maps_digest(self.box_set)}"

    @cached_property
    def locator(self) -> Locator:
        """Tells which face of which row shows at a point."""
        return Locator(self.box_set, self.options)

    @property
    def palette(self) -> Palette:
        """The materials of the boxes, by label."""
        materials = self.box_set.materials if self.options.materials else [None]
        return [material.original if material else None for material in materials]

    def is_built(self, recipe: Recipe) -> bool:
        """Whether the mesh and the figures were made from these very boxes and materials."""
        built = Built.of(recipe.owner)
        if built is None or built.palette != self.palette:
            return False
        # Release 0.2.0 stored no digest of the maps.
        return recipe.digest == built.boxes and built.boxes in (
            self.digest,
            self.digest.rpartition(" ")[0],
        )


def plan_union(context: Context, objects: list[Object], options: Options) -> Plan:
    """Read the objects for a new result."""
    frame = chosen_frame(context, options)
    axes = IDENTITY if frame is None else np.array(frame, float)
    space = Space(None, IDENTITY, inverse(axes))
    box_set, bounded = _read(context, objects, options, space, True, lambda _: False)
    origin, active = object_origin(bounds_of(box_set.boxes)), context.view_layer.objects.active
    axes_object = active if frame is not None and active in box_set.objects else None
    to_mesh = translation(-origin) @ inverse(axes)
    return Plan(box_set, options, box_set.objects, bounded, axes, axes_object, to_mesh, origin)


def plan_update(
    context: Context,
    recipe: Recipe,
    options: Options,
    *,
    may_bound: bool = False,
    cache: Cache | None = None,
    checks_marks: bool = True,
) -> Plan:
    """Read a result's sources as they are now. `may_bound` extends Use Bounds to all of them.

    With the result's `cache`, only those that changed are read. `checks_marks` is for its reader.
    """
    placement.sync(recipe)
    objects = cache.reader.sources(recipe) if cache else recipe.sources()
    if not objects:
        raise KleeError(f'"{recipe.owner.name}" has no boxes left.')
    axes, axes_object = _axes(context, recipe, options, objects)
    space, is_hidden = placement.box_space(recipe, axes), open_parts.is_hidden_by(recipe)
    matrices, bounded = None, list[Object]()
    if cache is None or options.non_boxes == "BOUNDS":
        box_set, bounded = _read(context, objects, options, space, may_bound, is_hidden)
    else:
        if recipe.hides_sources and not recipe.editing:
            cache.reader.read_all_next()  # Blender reports no change of a disabled object
        reading = Reading(
            partial(read_objects, context, options=options, space=space, is_hidden=is_hidden),
            placement.box_space(recipe).matrices,
            (options, space.root, np.hstack([np.ravel(each) for each in space[1:]]).tolist()),
        )
        box_set, matrices = cache.reader.read(reading, checks_marks=checks_marks)
        box_set = checked(box_set, objects, options)
    box_set = replace(box_set, tolerance=max(box_set.tolerance, recipe.tolerance))
    to_mesh, bounds = placement.to_mesh(recipe), bounds_of(box_set.boxes)
    origin = inverse(to_mesh @ axes)[:3, 3]
    if np.abs(bounds - origin).max() > _FAR * np.ptp(bounds, axis=0).max():
        origin = object_origin(bounds)
        to_mesh = translation(-(to_mesh @ axes @ [*origin, 1])[:3]) @ to_mesh
    is_quick = cache is not None and len(box_set.rows) > QUICK_FROM
    placing = axes, axes_object, to_mesh, origin
    return Plan(box_set, options, objects, bounded, *placing, matrices, is_quick)


def create(
    context: Context, plan: Plan, solid: Solid, fate: SourceFate, named: Collection | None
) -> tuple[Recipe, list[str]]:
    """Add the result as the active, selected object. Return it, and the boxes spared deletion."""
    boxes, spared = plan.box_set.objects, []
    leave_edit_mode(context)
    result = bpy.data.objects.new("Union", bpy.data.meshes.new("Union"))
    ownership.place_beside(context, result, boxes, named)
    result.matrix_basis = as_matrix(plan.axes @ translation(plan.origin))
    recipe = Recipe.new(result)
    _fill(recipe, plan, solid)
    open_parts.show([recipe], plan.box_set.open_parts, plan.axes, plan.to_mesh)
    if fate == "DELETE":
        children = {obj.name: child for obj in boxes if (child := recorded_child(obj))}
        children = {name: c for name, c in children.items() if c.parent and c.parent.name == name}
        recipe.source_count, recipe.axes_object = 0, None
        spared = [obj.name for obj in ownership.delete(context, result, boxes)]
        open_parts.remove(child for name, child in children.items() if name not in spared)
    else:
        recipe.hides_sources = fate == "HIDE"
        ownership.add_sources(context, recipe, boxes, named)
        sources = recipe.sources() if named else boxes
        recipe.source_count = len(sources)
        placement.store_source_bounds(recipe, sources)
    select_only(context, [result])
    return recipe, spared


def rebuild(recipe: Recipe, plan: Plan, solid: Solid) -> None:
    """Replace the result's mesh and figures. Its name, transform and modifiers stay."""
    result = recipe.owner
    if needs_own_mesh(recipe):
        mesh = mesh_of(result).copy()
        for duplicate in ownership.linked_duplicates(recipe):
            duplicate.owner.data = mesh
    if (offset := (placement.to_mesh(recipe) - plan.to_mesh)[:3, 3]).any():
        placement.move_origin(result, offset)
    if mesh_of(result).shape_keys:
        result.shape_key_clear()
    if result.vertex_groups:  # clearing rebuilds the dependency graph, even if there are none
        result.vertex_groups.clear()
    _fill(recipe, plan, solid)
    placement.store_source_bounds(recipe, plan.sources, plan.source_matrices)
    duplicates = ownership.linked_duplicates(recipe)
    open_parts.show(duplicates, plan.box_set.open_parts, plan.axes, plan.to_mesh)
    for duplicate in duplicates:
        placement.sync(duplicate)
        if duplicate.owner != result:
            _record_build(duplicate, plan, solid)


def needs_own_mesh(recipe: Recipe) -> bool:
    """Whether its mesh is shared with a result that has other sources."""
    return len(recipes_of(placement.users_of_mesh(recipe.owner))) > len(
        ownership.linked_duplicates(recipe)
    )


def _fill(recipe: Recipe, plan: Plan, solid: Solid) -> None:
    result, mesh, before = recipe.owner, mesh_of(recipe.owner), Built.of(recipe.owner)
    work = SurfaceData.of(before) if before else None
    faces = with_empty_slot_last(solid.mesh, before.slots if before else [])
    slots = [material.original if material else None for material in faces.materials or [None]]
    assign_materials(result, before.slots if before else [], slots)
    linear = rounded(plan.to_mesh @ plan.axes)[:3, :3]
    fill_mesh(mesh, faces if np.array_equal(linear, np.eye(3)) else faces.transformed(linear))
    built = Built.new(mesh, plan.to_mesh, plan.palette, slots)
    if work:
        work.apply_to(mesh)
    built.mark_unedited()
    built.boxes = plan.digest
    _record_build(recipe, plan, solid)
    for obj in plan.bounded:
        obj[BOUNDS] = True


def _record_build(recipe: Recipe, plan: Plan, solid: Solid) -> None:
    recipe.digest, recipe.options, recipe.source_count = (
        plan.digest,
        plan.options,
        len(plan.sources),
    )
    recipe.axes, recipe.axes_choice = plan.axes, plan.options.axes
    recipe.axes_object = plan.axes_object
    recent_plans.remember(recipe, plan, plan.digest)
    recipe.out_of_date = recipe.edited = False
    recipe.problem = ""
    store_outcome(recipe, plan, solid)


def is_complete(recipe: Recipe) -> bool:
    """False after a quick build, until the figures and remarks that it left out are stored."""
    return (figures := load_figures(recipe.owner)) is None or figures.shells is not None


def store_outcome(recipe: Recipe, plan: Plan, solid: Solid) -> None:
    """Store the figures and remarks of the solid that the mesh shows."""
    linear = rounded(plan.to_mesh @ plan.axes)[:3, :3]
    figures = placement.scaled_figures(solid.figures, linear, recipe.owner)
    store_figures(recipe.owner, replace(figures, shells=None) if plan.is_quick else figures)
    if plan.is_quick:  # the last remarks stay meanwhile, so that they do not flicker
        return
    recipe.warnings = "\n".join(solid.warnings)
    recipe.filled = order_faults.filled_text(plan.box_set, plan.options)
    has_parts = (solid.figures.shells or 0) > 1
    is_boxes = plan.box_set.non_boxes is None
    recipe.gap = closing_distance(solid.mesh, plan.box_set.boxes) if has_parts and is_boxes else 0.0


def _axes(
    context: Context, recipe: Recipe, options: Options, sources: Sequence[Object]
) -> tuple[Floats, Object | None]:
    """The axes in box space, and the source that they follow."""
    model = recipe.axes_object if recipe.axes_object and recipe.axes_object in sources else None
    if options.axes != recipe.axes_choice:
        model = context.view_layer.objects.active if options.axes == "ACTIVE" else None
        if model is None:
            return IDENTITY, None
        if model not in sources:
            return _rotation(inverse(recipe.to_world) @ world_matrix(model)), None
    if model is None:
        return recipe.axes, recipe.axes_object
    axes = _rotation(placement.box_space(recipe).matrices([model])[0])
    # Axes that differ only by rounding would change the digest of unchanged boxes.
    return recipe.axes if placement.is_close(axes, recipe.axes) else axes, model


def _rotation(matrix: Floats) -> Floats:
    return np.array(rotation_of(as_matrix(matrix)), float)


def _read(
    context: Context,
    objects: list[Object],
    options: Options,
    space: Space,
    may_bound: bool,
    is_hidden: Callable[[Object], bool],
) -> tuple[SceneBoxes, list[Object]]:
    """The boxes, and the non-boxes that Use Bounds applies to for the first time."""
    bounded = []
    if options.non_boxes == "BOUNDS":
        try:
            strict = replace(options, non_boxes="STOP")
            return read_to_unite(context, objects, strict, None, space, is_hidden), []
        except NonBoxError as error:
            new = [r for r in error.rejected if is_editable(r.object) and not r.object.get(BOUNDS)]
            if new and not may_bound:
                raise NonBoxError(new) from None
            bounded = [each.object for each in new]
    return read_to_unite(context, objects, options, None, space, is_hidden), bounded
