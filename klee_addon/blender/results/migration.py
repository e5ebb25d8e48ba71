"""Results and measurements of format 1, which listed their boxes by pointers and had no holder."""

import json
import zlib
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

import numpy as np
from bpy.types import Context, Mesh, Object, Scene

from ...core.base.arrays import Floats
from ...core.base.errors import KleeError
from ..meshing import read_attribute
from ..scene import read_to_unite
from ..scene.choosing import objects_within
from ..scene.spaces import IDENTITY, world_matrix
from ..stored import format_of, is_editable
from . import display, new_objects, ownership, placement
from .building import BOUNDS, plan_update
from .built import BUILT, Built
from .digest import boxes_digest
from .placement import inverse
from .recipe import RECIPE, LastMeasurement, Recipe, has_foreign_data, is_linked, objects_in_scenes

_NOISE = 1e-5


def old_records(scene: Scene) -> list[Object | Scene]:
    """The results, and the scene itself, that can be converted."""
    results = [obj for obj in scene.objects if obj.get(RECIPE) and not is_linked(obj)]
    owners: list[Object | Scene] = [scene, *results] if is_editable(scene) else [*results]
    return [each for each in owners if format_of(each, RECIPE) == 1 and not has_foreign_data(each)]


def migrate(context: Context, owners: Sequence[Object | Scene]) -> None:
    """Convert them. No visible object moves."""
    present = objects_in_scenes()
    converted = [_convert(obj, present) for obj in owners if isinstance(obj, Object)]
    converted.sort(key=lambda pair: (placement.was_moved(pair[0]), pair[0].owner.name))
    originals: dict[frozenset[Object], Recipe] = {}
    for recipe, boxes in converted:
        original = originals.setdefault(frozenset(boxes), recipe) if recipe.hides_sources else None
        if original is not None and boxes:
            _move_to_holder(context, recipe, boxes, original)
    for recipe, _ in converted:
        _update_digest(context, recipe)
    for scene in owners:
        if isinstance(scene, Scene):
            _convert_measurement(context, scene)


def _convert(result: Object, present: set[Object]) -> tuple[Recipe, list[Object]]:
    """Write a recipe that lists the boxes as kept ones. Return it, and the boxes."""
    old = result[RECIPE].to_dict()
    held = old.get("sources") or {}  # a text data-block, if there were over 500 boxes
    named, world = held.get("collection"), world_matrix(result)
    boxes = [obj for obj in held.get("objects", ()) if obj in present]
    home = _home(result, old, world)
    # Box space is the world as it was when the mesh lay on the boxes.
    to_mesh = inverse(_matrix(old.get("home")))
    recipe = Recipe.new(result)
    for name in ("options", "live", "editing", "hides_sources", "source_count", "out_of_date"):
        if name in old:
            recipe.record[name] = old[name]
    recipe.kept, recipe.kept_collection = [] if named else boxes, named
    recipe.axes, recipe.axes_choice = _matrix(old.get("frame")), recipe.options.axes
    recipe.axes_object = old.get("axes_object") if old.get("axes_object") in boxes else None
    if _moved_with_boxes(old, world):
        recipe.from_world = inverse(home @ to_mesh)
    else:
        to_mesh = inverse(home)
    if isinstance(result.data, Mesh):
        _convert_mesh(result.data, to_mesh)
    recipe.to_world = world @ to_mesh
    if named:
        boxes = [obj for obj in objects_within(named) if display.display_record(obj) is not None]
    return recipe, boxes


def _move_to_holder(
    context: Context, recipe: Recipe, boxes: list[Object], original: Recipe
) -> None:
    named, recipe.kept, recipe.kept_collection = recipe.kept_collection, [], None
    if original is not recipe:
        recipe.empty = original.empty
    else:
        display.reveal(context, boxes)
        token, recipe.editing = recipe.editing, ""
        display.restore(context, boxes)
        ownership.add_sources(context, recipe, boxes, named)
        recipe.editing = token
    if recipe.editing and recipe.holder:
        recipe.holder.show(context, context.scene.collection)
        display.draw_as_wire(context.scene, boxes, recipe.editing)
        display.reveal(context, boxes)


def _update_digest(context: Context, recipe: Recipe) -> None:
    new_objects.reset(recipe)
    if not (sources := recipe.sources()):
        return
    placement.store_source_bounds(recipe, sources)
    with suppress(KleeError):
        plan = plan_update(context, recipe, recipe.options, may_bound=True)
        for obj in plan.bounded:
            obj[BOUNDS] = True
        if not recipe.out_of_date and (built := Built.of(recipe.owner)):
            recipe.digest = built.boxes = plan.digest


def _convert_measurement(context: Context, scene: Scene) -> None:
    old = scene[RECIPE].to_dict()
    new = LastMeasurement.new(scene)
    new.record["options"], new.names = old.get("options", {}), old.get("names", json.dumps([]))
    new.axes, new.measured_with = _matrix(old.get("frame")), old.get("measured_with", "")
    new.out_of_date = bool(old.get("out_of_date"))
    with suppress(KleeError):
        box_set = read_to_unite(context, new.sources(), new.options, new.frame)
        new.digest = "" if new.out_of_date else boxes_digest(box_set, new.options)


def _convert_mesh(mesh: Mesh, to_mesh: Floats) -> None:
    if format_of(mesh, BUILT) != 1:
        return
    old = mesh[BUILT].to_dict()
    is_intact = old.get("mesh") == _mesh_digest(mesh)
    palette, slots = ([e.get("material") for e in old.get(key, ())] for key in ("palette", "slots"))
    built = Built.new(mesh, to_mesh, palette, slots)
    if is_intact:
        built.mark_unedited()
    else:
        built.own_uvs = ""


def _home(result: Object, old: dict[str, Any], world: Floats) -> Floats:
    """The object's matrix when its mesh lies on the boxes."""
    home, placed = _matrix(old.get("home")), _matrix(old.get("placed"))
    mesh = result.data
    if isinstance(mesh, Mesh) and format_of(mesh, BUILT) == 1 and mesh.vertices:
        then, now = [*mesh[BUILT]["first_vertex"], 1], [*mesh.vertices[0].co[:], 1]
        # Set Origin and Apply change the matrix, and leave the mesh in place.
        if then != now and _is_near(placed @ then, world @ now):
            return home @ inverse(placed) @ world
    if _moved_with_boxes(old, world):
        return world @ inverse(placed) @ home
    return home


def _moved_with_boxes(old: dict[str, Any], world: Floats) -> bool:
    move = world @ inverse(_matrix(old.get("placed")))
    samples = [each for each in old.get("anchors", ()) if each.get("object")]
    matches = [_is_near(world_matrix(s["object"]), move @ _matrix(s["matrix"])) for s in samples]
    return not _is_near(move, IDENTITY) and 2 * sum(matches) > len(matches)


def _is_near(first: Floats, second: Floats) -> bool:
    return bool(np.abs(first - second).max() <= _NOISE * np.abs(first).max())


def _matrix(numbers: Sequence[float] | None) -> Floats:
    return IDENTITY if numbers is None else np.reshape(numbers, (4, 4))


def _mesh_digest(mesh: Mesh) -> str:
    """The checksum by which format 1 noticed edits."""
    digest = zlib.crc32(repr((len(mesh.edges), len(mesh.polygons), bool(mesh.shape_keys))).encode())
    for name in sorted(mesh.attributes.keys()):
        if name.startswith(".") and name != ".corner_vert":
            continue
        values = read_attribute(mesh, name)
        if values.any() or name not in {"material_index", "sharp_face", "sharp_edge"}:
            digest = zlib.crc32(values.tobytes() + name.encode(), digest)
    return f"{digest:08x}"
