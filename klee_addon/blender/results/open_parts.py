"""The child object that shows a result's open parts: the faces of its sources that enclose nothing.

It is rebuilt with the result. Each copy of a result has a child of its own, and they share the mesh
until one is rebuilt. While a result is a hidden box of another, its child is *stowed*: it is in no
collection, and the outer result's child shows those faces.
"""

import zlib
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import cache

import bpy
import numpy as np
from bpy.types import Collection, Context, Mesh, Object

from ...core.base.arrays import Floats, reduce_runs
from ...core.base.hashing import scrambled
from ...pipeline.mesh_object import MeshObject
from ..material_conversion import from_blender, to_blender
from ..mesh_reading import read_mesh, world_mesh
from ..meshing import fill_mesh, mesh_of, new_mesh
from ..scene.open_child import OPEN_PARTS, is_stowed, open_child, recorded_child
from ..scene.spaces import as_matrix, world_matrix
from ..selection import in_view_layer
from ..stored import is_editable, is_foreign, record_of, store
from . import display
from .holder import is_klees
from .placement import translation
from .recipe import Recipe


def digest_of(parts: MeshObject | None) -> str:
    """A checksum of the faces and how they look, in whatever order. Empty if there are none."""
    if parts is None:
        return ""
    columns = [parts.positions[parts.loops], *(v for _, v in sorted(parts.loop_data.items()))]
    hashes = np.zeros(len(parts.loops), np.uint64)
    for values in np.hstack(columns).astype(np.float32).T + np.float32(0):
        hashes = scrambled(hashes + np.ascontiguousarray(values).view(np.uint32))
    names = [zlib.crc32(each.name.encode()) if each else 0 for each in parts.materials]
    faces = reduce_runs(np.add, hashes, parts.sizes) + np.array(names, np.uint64)[parts.labels]
    return f"{int(scrambled(faces).sum()):016x}"


def show(
    recipes: Sequence[Recipe], parts: MeshObject | None, axes: Floats, to_mesh: Floats
) -> None:
    """Give a result and its linked duplicates these open parts, or take theirs away.

    The (4, 4) `axes` lead from the parts' coordinates to box space, and `to_mesh` on from there.
    """
    recipes = [recipe for recipe in recipes if not is_foreign(recipe.owner, OPEN_PARTS)]
    if parts is None:
        remove(filter(None, (_own_child(recipe.owner) for recipe in recipes)))
        for recipe in recipes:
            recipe.owner.pop(OPEN_PARTS, None)
        return
    digest, mesh = digest_of(parts), None
    children = [_own_child(recipe.owner) for recipe in recipes]
    for recipe, child in zip(recipes, children, strict=True):
        result = recipe.owner
        if child is None or child[OPEN_PARTS].get("digest") != digest:
            mesh = mesh or _filled(parts, list(filter(None, children)))
            if child is None:
                child = _adopt(result, bpy.data.objects.new(mesh.name, mesh))
            elif (old := mesh_of(child)) != mesh:
                child.data = mesh
                if old.users == 0:
                    bpy.data.meshes.remove(old)
            child[OPEN_PARTS]["digest"] = digest
        if open_child(result) is None:  # the user has deleted it
            _link_beside(child, result)
        # With these two, the child returns to its sources if the result is deleted.
        child.matrix_parent_inverse = as_matrix(to_mesh)
        child.matrix_basis = as_matrix(axes @ translation(parts.origin))
    if mesh is not None:
        mesh.name = f"{recipes[0].owner.name} Open Parts"


def _filled(parts: MeshObject, children: list[Object]) -> Mesh:
    """The children's own mesh if nothing else uses it, since a new one would need an undo step."""
    meshes = {mesh_of(child) for child in children}
    if len(meshes) != 1 or (mesh := meshes.pop()).users > len(children) or not is_editable(mesh):
        return new_mesh(parts)
    mesh.materials.clear()
    for material in parts.materials if any(parts.materials) else ():
        mesh.materials.append(to_blender(material))
    fill_mesh(mesh, parts)
    return mesh


def pointers_of(result: Object) -> set[object]:
    """What the result points to for its open parts. A token stands for having none."""
    if (child := open_child(result)) is None or child.type != "MESH":
        return {(result.session_uid, None)}
    return {child, child.data, *filter(None, mesh_of(child).materials)}


def are_shown(result: Object, parts: MeshObject | None) -> bool:
    """Whether a rebuild with these open parts would leave the child as it is."""
    child = open_child(result)
    return (child[OPEN_PARTS].get("digest") if child else "") == digest_of(parts)


def is_hidden_by(recipe: Recipe) -> Callable[[Object], bool]:
    """A test for the sources that the result hides, so that only its child can show their faces."""
    held = cache(lambda: set(recipe.holder.boxes if recipe.holder else ()).difference(recipe.kept))

    def is_hidden(obj: Object) -> bool:
        record = display.display_record(obj)
        if record and record.get("uid"):  # added during Edit, and released if it gives no solid
            return False
        return obj in held() or (recipe.hides_sources and record is not None)

    return is_hidden


def in_world(context: Context, result: Object, *, polygons: bool) -> MeshObject | None:
    """The open parts that the result shows, in world space."""
    if (child := open_child(result)) is None or child.type != "MESH":
        return None
    if child.visible_get():
        return world_mesh(context, child, polygons=polygons) or None
    matrix, data = world_matrix(child), mesh_of(child)
    mesh = read_mesh(data, polygons=polygons).transformed(matrix[:3, :3])
    materials = [from_blender(slot.material) for slot in child.material_slots]
    return replace(mesh, vertices=mesh.vertices + matrix[:3, 3], materials=materials) or None


@contextmanager
def temporary_child(obj: Object, parts: MeshObject | None, origin: Floats) -> Iterator[None]:
    """Give open parts to a temporary object whose mesh has this (3,) origin."""
    children = []
    try:
        if parts is not None:
            children.append(_adopt(obj, bpy.data.objects.new(parts.name, new_mesh(parts))))
            children[0].matrix_basis = as_matrix(translation(parts.origin - origin))
        yield
    finally:
        remove(children)


def sync(context: Context, recipes: Iterable[Recipe]) -> bool:
    """Give new copies their own child, and stow or restore children. True if anything changed."""
    has_changed = False
    for recipe in recipes:
        result = recipe.owner
        child = recorded_child(result)
        if child is None or not is_editable(result):
            continue
        if child.parent != result:
            if child.parent is None or open_child(child.parent) != child:
                continue  # it was deleted, or the user has cleared its parent to keep it
            child, has_changed = _adopt(result, child.copy()), True
        if open_child(result) is None or not is_editable(child):
            continue
        record = child[OPEN_PARTS]
        if recipe.empty and record.get("holder") != recipe.empty:
            record["holder"], has_changed = recipe.empty, True
        if child.hide_select != result.hide_select:
            child.hide_select = result.hide_select
        is_nested = display.display_record(result) is not None or not _user_collections(result)
        if is_nested != is_stowed(child):
            _stow(context, child, result) if is_nested else _unstow(context, child, result)
            record["stowed"], has_changed = is_nested, True
    return has_changed


def remove_orphans(holder: Object) -> None:
    """Delete the child of the deleted result that had this holder: its boxes are back in sight."""
    records = ((o, record_of(o, OPEN_PARTS)) for o in bpy.data.objects if o.get(OPEN_PARTS))
    remove(obj for obj, r in records if r and r.get("holder") == holder and not obj.parent)


def remove(children: Iterable[Object]) -> None:
    """Delete children, and the meshes that only they use."""
    children = list(children)
    meshes = {mesh_of(child) for child in children}
    if children:
        bpy.data.batch_remove(children)
        bpy.data.batch_remove([mesh for mesh in meshes if mesh.users == 0])


def _own_child(result: Object) -> Object | None:
    """The result's child, even if the user has deleted it: the pointer keeps it in the file."""
    child = recorded_child(result)
    is_own = child is not None and child.parent == result and child.type == "MESH"
    return (
        child
        if child and is_own and is_editable(child) and not mesh_of(child).is_editmode
        else None
    )


def _adopt(result: Object, child: Object) -> Object:
    inverse, record = child.matrix_parent_inverse.copy(), record_of(child, OPEN_PARTS)
    child.name, child.parent = f"{result.name} Open Parts", result
    child.matrix_parent_inverse = inverse
    store(child, OPEN_PARTS, digest=record and record.get("digest"))
    store(result, OPEN_PARTS, child=child)
    _link_beside(child, result)
    return child


def _user_collections(result: Object) -> list[Collection]:
    return [each for each in result.users_collection if is_editable(each) and not is_klees(each)]


def _link_beside(child: Object, result: Object) -> None:
    for collection in (collections := _user_collections(result)):
        collection.objects.link(child)
    child[OPEN_PARTS]["stowed"] = not collections


def _stow(context: Context, child: Object, result: Object) -> None:
    # A result that instances or other scenes still show is hidden only in this view layer.
    if _user_collections(result) and result.hide_get():
        for each in in_view_layer(context, [child]):
            each.hide_set(True)
        return
    for collection in filter(is_editable, child.users_collection):
        collection.objects.unlink(child)


def _unstow(context: Context, child: Object, result: Object) -> None:
    if not child.users_collection:
        _link_beside(child, result)
    for each in in_view_layer(context, [child]):
        each.hide_set(False)
