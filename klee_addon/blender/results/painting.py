"""Writing the materials that were painted on a result to the faces of its boxes."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from bpy.types import Context, Material, Object

from ...core.analysis.provenance import NO_ROW
from ...core.base.arrays import Flags, Floats, Ints, grouped
from ...core.base.box_tree import BoxTree
from ...core.base.errors import KleeError
from ...core.base.steps import run
from ...core.mesh.cutting import cut_into_regions
from ...core.mesh.polygon_mesh import PolygonMesh
from ...pipeline.locating import Locator
from .. import face_materials
from ..face_materials import Faces
from ..meshing import read_array
from ..scene import read_objects
from ..scene.spaces import world_matrix
from . import ownership, placement, recent_plans
from .built import Built, Palette
from .picking import Picker, nested_recipe, transformed
from .recipe import Recipe, is_linked

_ROUNDS = 3  # of painting a face, and then one that coincides with it and now shows instead

Stroke = tuple[Faces, Material | None]


def paint_at(
    context: Context, recipe: Recipe, point: Floats, normal: Floats, material: Material | None
) -> None:
    """See `Result.paint`."""
    spot = PolygonMesh.of_triangles(point[None], np.zeros((1, 3), np.int64), normals=normal[None])
    spot = _moved(spot, placement.inverse(world_matrix(recipe.owner)))
    _paint(context, recipe, spot.with_face_data(labels=np.zeros(1, np.int64)), [material])


def may_be_painted(recipe: Recipe) -> bool:
    """Whether the result's mesh was changed, and perhaps only in the materials of its faces."""
    result, built = recipe.owner, Built.of(recipe.owner)
    if built is None or is_linked(result) or built.mesh.is_editmode or result.vertex_groups:
        return False
    if not (recipe.has_sources and built.is_in_place()) or built.is_intact():
        return False
    if built.material_indices.max(initial=0) >= max(len(result.material_slots), 1):
        return False
    return built.built_indices() is not None or (not built.stores_indices and len(built.slots) > 1)


def write_back(context: Context, recipe: Recipe) -> bool:
    """If faces of the result were painted, paint its boxes likewise, and say so.

    The mesh then counts as unedited, and its boxes have changed. Paint that no box can take stays
    an edit by hand, and the recipe says why.
    """
    built = Built.of(recipe.owner)
    if built is None or not may_be_painted(recipe):
        return False
    try:
        before = built.built_indices()
        before = _indices_by_rebuilding(context, recipe, built) if before is None else before
        if before is None:
            return False
        now = built.material_indices
        materials = _slot_materials(recipe.owner, built.slots, before, now)
        numbers = {material: number for number, material in enumerate([*built.slots, *materials])}
        old, new = (np.array([numbers[m] for m in slots]) for slots in (built.slots, materials))
        _paint(context, recipe, _triangles(built, old[before] != new[now]), materials)
    except KleeError as error:
        recipe.problem = f"Its paint cannot be given to its boxes. {error}"
        return False
    built.slots = materials
    built.mark_unedited()
    recipe.edited = False
    return True


def _indices_by_rebuilding(context: Context, recipe: Recipe, built: Built) -> Ints | None:
    """Release 0.2.0 did not store the slots that it gave faces, so they are worked out again."""
    if not (plan := Picker(context, recipe).plan).is_built(recipe):
        return None
    indices = run(plan.steps()).mesh.labels
    return indices if built.was_built_with(indices) else None


def _slot_materials(result: Object, built: Palette, before: Ints, now: Ints) -> Palette:
    """The material of the boxes that each slot stands for, up to the last that a face uses.

    A slot that the user gave another material still stands for its old one. One that was added or
    moved stands for the material that it has.
    """
    shown = [slot.material for slot in result.material_slots] or [None]
    stayed = set(np.unique(now[now == before]).tolist())
    last = max(int(now.max()), min(len(built), len(shown)) - 1)
    return [
        built[slot] if slot < len(built) and (slot in stayed or each not in built) else each
        for slot, each in enumerate(shown[: last + 1])
    ]


def _triangles(built: Built, chosen: Flags) -> PolygonMesh:
    """The chosen faces as separate triangles, with their slots as labels."""
    triangles = built.mesh.loop_triangles
    polygons = read_array(triangles, "polygon_index", np.int32)
    corners = read_array(triangles, "vertices", np.int32, 3)[chosen[polygons]]
    polygons = polygons[chosen[polygons]]
    return PolygonMesh.of_triangles(
        built.positions[corners.ravel()].astype(np.float64),
        np.arange(corners.size).reshape(-1, 3),
        labels=built.material_indices[polygons],
        normals=read_array(built.mesh.polygon_normals, "vector", np.float32, 3)[polygons],
    )


def _paint(context: Context, recipe: Recipe, area: PolygonMesh, materials: Palette) -> None:
    """Paint what shows in convex faces in the mesh's space, whose labels index `materials`."""
    replaced: set[Material | None] = set()
    for attempt in range(_ROUNDS if len(area) else 0):
        visited: list[Recipe] = []
        strokes = list(_strokes(context, recipe, area, materials, visited, is_strict=not attempt))
        if attempt:
            strokes = [stroke for stroke in strokes if stroke[0].material in replaced]
        elif strokes and sum(_stop_sharing(context, each) for each in visited):
            strokes = list(_strokes(context, recipe, area, materials, [], is_strict=False))
        if not strokes:
            return
        replaced.update(faces.material for faces, _ in strokes)
        face_materials.paint(strokes)
        context.view_layer.update()  # which tells the caches of it
        for each in visited:
            each.out_of_date = True
            recent_plans.drop(each)


def _stop_sharing(context: Context, recipe: Recipe) -> bool:
    """Give a duplicated result boxes of its own, and say whether it lacked them."""
    if recipe.editing:
        return False
    before = recipe.sources()
    ownership.make_single_user(context, recipe)
    if has_changed := before != recipe.sources():
        recent_plans.drop(recipe)
        context.view_layer.update()
    return has_changed


def _strokes(
    context: Context,
    recipe: Recipe,
    area: PolygonMesh,
    materials: Palette,
    visited: list[Recipe],
    *,
    is_strict: bool,
) -> Iterator[Stroke]:
    """The faces that show in the area, but lack its material. `visited` gets the results."""
    visited.append(recipe)
    if not recipe.options.materials or recipe.options.parts != "NONE":
        raise KleeError("Turn on Keep Materials, and set Parts to One Solid.")
    picker = Picker(context, recipe)
    locator, box_set = picker.locator, picker.plan.box_set
    pieces = _pieces(_moved(area, placement.inverse(picker.to_mesh)), locator)
    centres = pieces.means(pieces.vertices[pieces.loops])
    makers, shown = locator.at(centres, pieces.normals)
    if locator.options.cutter_materials:
        is_cutter = box_set.is_cutter[makers.rows] & (makers.rows != NO_ROW)
        for of_shown, of_maker in zip(shown, makers, strict=True):
            of_shown[is_cutter] = of_maker[is_cutter]
    if is_strict and (shown.rows == NO_ROW).any():
        if (makers.rows != NO_ROW).all():
            raise KleeError("The inside of the shell belongs to no box. Turn on Cutter Materials.")
        raise KleeError("No box has a face there. Update the result, and paint it again.")
    found = np.flatnonzero(shown.rows != NO_ROW)
    shifts = _shifts_since_build(context, picker, shown.rows[found], shown.points[found])
    points = shown.points.copy()
    points[found] += shifts

    groups = grouped(found, box_set.owners[shown.rows[found]])
    objects = [picker.object_of(shown.rows[group[0]]) for group in groups]
    present = list(filter(None, objects))
    matrix_of = dict(zip(present, picker.space.matrices(present) if present else (), strict=True))
    for obj, group in zip(objects, groups, strict=True):
        if obj is None:
            continue
        matrix, own = matrix_of[obj], pieces.take(group)
        if (inner := nested_recipe(obj)) and all(each.owner != obj for each in visited):
            vertices = own.vertices[own.loops] + (points - centres)[group].repeat(own.sizes, axis=0)
            own = replace(own, vertices=vertices, loops=np.arange(len(vertices)))
            own = _moved(
                own.with_face_data(normals=shown.normals[group]), placement.inverse(matrix)
            )
            yield from _strokes(context, inner, own, materials, visited, is_strict=is_strict)
            continue
        is_found, reach = np.zeros(len(group), bool), locator.reach + locator.snap
        places = points[group], shown.normals[group], reach, locator.options.straighten
        for faces in face_materials.faces_at(context, obj, matrix, *places):
            if not face_materials.can_paint(faces):
                raise KleeError(f'"{obj.name}" is linked from another file. Make it local.')
            is_found[faces.points] = True
            wanted = [materials[label] for label in own.labels[faces.points]]
            if (material := wanted[0]) != faces.material:
                yield faces, material
        if is_strict and not is_found.all():
            is_cut = box_set.is_cutter[makers.rows[group[~is_found]]].all()
            remedy = "Turn on Cutter Materials." if is_cut else "Give it the material itself."
            raise KleeError(f'The mesh of "{obj.name}" has no face there. {remedy}')


def _pieces(area: PolygonMesh, locator: Locator) -> PolygonMesh:
    """The area cut along the edges of the boxes, so that one face shows in each piece."""
    boxes, points = locator.box_set.rows, area.vertices[area.loops]
    low, high = (side.reduceat(points, area.starts) for side in (np.minimum, np.maximum))
    reach = np.abs(area.normals) * locator.options.offset + locator.reach
    pairs = BoxTree(boxes).pairs(low - reach, high + reach)
    walls = np.zeros((len(boxes), 6, 4))
    walls[:, :, :3] = np.vstack([-np.eye(3), np.eye(3)])
    walls[:, :, 3] = np.hstack([boxes[:, 0], -boxes[:, 1]])
    tolerance = locator.reach + locator.snap
    pieces = cut_into_regions(area, *pairs, walls, np.arange(len(boxes)), tolerance)[0]
    # The middle of a sliver is too near its neighbours to tell them apart.
    lengths = np.maximum.reduceat(pieces.edge_lengths, pieces.starts)
    return pieces.take(pieces.areas >= tolerance * lengths)


def _shifts_since_build(context: Context, picker: Picker, rows: Ints, points: Floats) -> Floats:
    """How far points on these rows have gone, if a script moved or resized them after painting."""
    then = picker.plan.box_set
    objects = [picker.object_of(row) for row in rows.tolist()]
    now = read_objects(context, filter(None, objects), picker.plan.options, space=picker.space)
    if len(now.rows) == 0:
        return np.zeros(points.shape)
    owner_of: dict[Object | None, int] = {obj: owner for owner, obj in enumerate(now.objects)}
    owners = np.array([owner_of.get(obj, -1) for obj in objects], np.int64)
    # The nth row of an object is taken for the same box as before.
    old, new = (np.argsort(each.owners, kind="stable") for each in (then, now))
    nth = np.argsort(old)[rows] - np.searchsorted(then.owners[old], then.owners[rows])
    first, end = (np.searchsorted(now.owners[new], owners, side) for side in ("left", "right"))
    is_same = end - first == np.bincount(then.owners)[then.owners[rows]]
    before = then.rows[rows]
    after = np.where(is_same[:, None, None], now.rows[new[(first + nth) * is_same]], before)
    shares = (points - before[:, 0]) / (before[:, 1] - before[:, 0])
    return (1 - shares) * (after - before)[:, 0] + shares * (after - before)[:, 1]


def _moved(mesh: PolygonMesh, matrix: Floats) -> PolygonMesh:
    vertices, normals = transformed(matrix, mesh.vertices, mesh.normals)
    return replace(mesh, vertices=vertices).with_face_data(normals=normals)
