"""The matrices between box space, a result's mesh and the world, and keeping them up to date."""

from collections.abc import Sequence
from dataclasses import replace

import bpy
import numpy as np
from bpy.types import Object

from ...core.base.arrays import Floats
from ...core.base.boxes import bounds
from ...core.base.transforms import inverse as inverse
from ...pipeline.figures import Figures
from ..figures import load_figures, store_figures
from ..meshing import mesh_of, read_array
from ..scene.spaces import IDENTITY, Space, as_matrix, locate_plainly, world_matrix
from ..stored import is_editable
from .built import Built
from .recipe import Recipe

_NOISE = 2e-6  # the relative error that a few float32 products stay below
_VOLUMES = ("volume", "plain_sum", "overlap", "cavity_volume", "bridge_volume")


def to_mesh(recipe: Recipe) -> Floats:
    """(4, 4) from box space to the mesh. If the user replaced the mesh, the boxes stay put."""
    built = Built.of(recipe.owner)
    return built.to_mesh if built else inverse(world_matrix(recipe.owner)) @ recipe.to_world


def frame(recipe: Recipe) -> Floats:
    """(4, 4) to the world from box space, along the result's axes."""
    return world_matrix(recipe.owner) @ to_mesh(recipe) @ recipe.axes


def place(recipe: Recipe, box: Object, matrix: Floats) -> None:
    """Set the matrix, along the result's axes, of a source that has no parent but the holder."""
    if box.parent is None:
        box.matrix_basis = as_matrix(inverse(recipe.from_world) @ recipe.axes @ matrix)
    else:
        box.matrix_parent_inverse, box.matrix_basis = as_matrix(recipe.axes), as_matrix(matrix)


def box_space(recipe: Recipe, axes: Floats = IDENTITY) -> Space:
    """The space to read the sources in, along these axes."""
    along = inverse(axes)
    return Space(recipe.empty, along, along @ recipe.from_world)


def was_moved(recipe: Recipe) -> bool:
    """Whether the result was moved without those of its boxes that are not under its holder."""
    return not is_close(recipe.to_world, inverse(recipe.from_world))


def sync(recipe: Recipe) -> None:
    """Update the stored matrices and the holder after a move, Apply or Set Origin."""
    result, holder = recipe.owner, recipe.holder
    world = world_matrix(result)
    if (built := Built.of(result)) and not built.mesh.is_editmode:
        _detect_applied_transform(result, built, inverse(world) @ recipe.to_world)
    matrix = to_mesh(recipe)
    to_world = world @ matrix
    has_moved = not is_close(to_world, recipe.to_world) and bool(np.linalg.det(to_world))
    if has_moved:
        _sync_move(recipe, to_world)
    if holder and holder.empty.parent == result and is_editable(holder.empty):
        holder.attach(result, matrix)
        if has_moved:
            holder.to_world = to_world
            holder.refresh()


def store_source_bounds(
    recipe: Recipe, sources: Sequence[Object], matrices: Floats | None = None
) -> None:
    """Store where the sources are, to tell later whether they were moved with the result."""
    matrices = box_space(recipe).matrices(sources) if matrices is None else matrices
    recipe.source_bounds = bounds(matrices)


def move_origin(result: Object, offset: Floats) -> None:
    """Move the origin of every object with this mesh, in the mesh's space. Children stay put."""
    shift = as_matrix(translation(offset))
    for obj in users_of_mesh(result):
        obj.matrix_basis = obj.matrix_basis @ shift
        for child in obj.children:
            child.matrix_parent_inverse = shift.inverted() @ child.matrix_parent_inverse


def users_of_mesh(result: Object) -> list[Object]:
    """The result and its linked duplicates."""
    mesh = mesh_of(result)
    return [obj for obj in bpy.data.objects if obj.data == mesh] if mesh.users > 1 else [result]


def scaled_figures(figures: Figures, linear: Floats, result: Object) -> Figures:
    """The figures after a (3, 3) transform that the result's mesh has been through."""
    sizes = np.linalg.svd(linear, compute_uv=False)
    if np.allclose(sizes, 1, rtol=0, atol=10 * _NOISE):
        return figures
    volumes = {name: value * sizes.prod() for name in _VOLUMES if (value := getattr(figures, name))}
    area = read_array(mesh_of(result).polygons, "area", np.float32).sum(dtype=np.float64)
    return replace(figures, area=float(area), **volumes)


def translation(offset: Floats) -> Floats:
    """The (4, 4) matrix that moves by so much."""
    matrix = np.eye(4)
    matrix[:3, 3] = offset
    return matrix


def rounded(matrix: Floats) -> Floats:
    """The (4, 4) matrix with nearly whole entries rounded, so that a quarter turn is exact."""
    linear, tidy = matrix[:3, :3], matrix.copy()
    is_whole = np.abs(linear - linear.round()) <= _NOISE * np.abs(linear).max(axis=0)
    tidy[:3, :3] = np.where(is_whole, linear.round(), linear)
    return tidy


def is_close(first: Floats, second: Floats) -> bool:
    """Whether two transforms differ by no more than rounding."""
    return bool((np.abs(first - second) <= _NOISE * np.abs(first).max(axis=0)).all())


def _sync_move(recipe: Recipe, to_world: Floats) -> None:
    """After a move of the result, decide whether its outside boxes were moved with it.

    If they were, `from_world` takes the move up. Otherwise the next rebuild would move the mesh by
    the same amount again.
    """
    located = locate_plainly(recipe.sources(), recipe.empty)
    if located.is_inside.all():
        recipe.from_world = inverse(to_world)  # a box that leaves the holder counts where it stands
    else:
        along = recipe.from_world @ recipe.to_world @ inverse(to_world)
        spaces = [Space(None, IDENTITY, each) for each in (recipe.from_world, along)]
        candidates = [bounds(s.transforms(located.is_inside) @ located.matrices) for s in spaces]
        if_alone, if_along = (np.abs(each - recipe.source_bounds).sum() for each in candidates)
        went_along = if_along + _NOISE * np.abs(recipe.source_bounds).max() < if_alone
        recipe.from_world = along if went_along else recipe.from_world
        recipe.source_bounds = candidates[1 if went_along else 0]
    recipe.to_world = to_world


def _detect_applied_transform(result: Object, built: Built, if_unmoved: Floats) -> None:
    """If one transform moved all vertices, update `to_mesh`. That is no edit by hand."""
    now, then = built.positions, built.reference
    if then is None or np.array_equal(now, then) or not np.isfinite(now).all():
        return
    points = np.column_stack([then, np.ones(len(then))])

    def matches(transform: Floats) -> np.ndarray:
        reach = np.abs(now).max() + (np.abs(points).max(axis=0) @ np.abs(transform[:3].T)).max()
        return np.abs(points @ transform[:3].T - now).max(axis=1) <= _NOISE * reach

    # Apply and Set Origin leave the mesh where it is in the world, edited by hand or not.
    transform = rounded(if_unmoved @ inverse(built.to_mesh))
    if is_close(transform, IDENTITY) or matches(transform).mean() <= 0.5:
        fit = np.linalg.lstsq(points, now.astype(np.float64), rcond=None)[0]
        transform = rounded(np.vstack([fit.T, IDENTITY[3]]))
        sizes = np.linalg.svd(transform[:3, :3], compute_uv=False)
        # A mesh that changed shape while its object stayed as it was has been edited.
        is_unmoved = is_close(if_unmoved, built.to_mesh)
        is_similar = sizes[2] > (1 - 10 * _NOISE) * sizes[0]
        if (
            not matches(transform).all()
            or sizes[2] <= _NOISE * sizes[0]
            or (is_unmoved and not is_similar)
        ):
            return
    built.reference = np.where(matches(transform)[:, None], now, points @ transform[:3].T)
    built.to_mesh = transform @ built.to_mesh
    for obj in users_of_mesh(result):
        if is_editable(obj) and (figures := load_figures(obj)):
            store_figures(obj, scaled_figures(figures, transform[:3, :3], result))
