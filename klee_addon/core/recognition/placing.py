"""Putting the boxes of each mesh wherever a matrix shows it, if that keeps them aligned."""

from typing import NamedTuple

import numpy as np

from ..arrays import Flags, Floats, Ints, batches, ranges, run_numbers, run_offsets
from ..limits import require_box_count
from .shapes import Shapes, find_shapes
from .surfaces import Flaw, Surfaces, reduce_runs

# What float32 rounding explains, relative to the numbers rounded: about 0.0001 degrees.
_ROUNDING = 2.0**-19
# A mesh may carry rounding from where it stands, but by no more than this share of its size.
_MAX_INHERITED = 1e-4
_BATCH_VERTICES = 1_000_000


class Verdicts(NamedTuple):
    """For each of p placements, the shape that it shows or the flaw that it has."""

    meshes: Surfaces
    mesh_of: Ints  # (p,)
    matrices: Floats  # (p, 3, 4) from the mesh to the frame
    shapes: Shapes
    shape_of: Ints  # (p,)
    scales: Floats  # (p, 3, 3) from the shape to the frame, with one entry a row at most
    flaws: Ints  # (p,)
    tilts: Floats  # (p,) in degrees


class Placed(NamedTuple):
    boxes: Floats  # (n, 2, 3)
    placements: Ints  # (n,)
    slots: Ints  # (n,)
    solid_counts: Ints  # for each placement that was asked for


def judge_placements(meshes: Surfaces, mesh_of: Ints, in_world: Floats, frame: Floats) -> Verdicts:
    """Judge meshes under (p, 3, 4) world matrices against the axes of a (4, 4) rigid frame."""
    is_finite = np.isfinite(in_world.sum(axis=(1, 2)) + meshes.bounds().sum(axis=(1, 2))[mesh_of])
    if not is_finite.all():
        meshes = meshes._replace(vertices=np.nan_to_num(meshes.vertices, posinf=0, neginf=0))
        in_world = np.where(is_finite[:, None, None], in_world, 0)
    to_frame = np.linalg.inv(frame)
    matrices = to_frame[:3, :3] @ in_world
    matrices[:, :, 3] += to_frame[:3, 3]
    linear = matrices[:, :, :3]
    scales, is_aligned = _without_rounding(linear)

    stretch = np.abs(linear).max(axis=(1, 2))
    distance = np.abs(in_world[:, :, 3]).max(axis=1)
    reach = np.divide(distance, stretch, out=np.full(len(stretch), np.inf), where=stretch > 0)
    tolerances = _tolerances(meshes, mesh_of, reach)
    shapes = find_shapes(meshes, tolerances)
    flaws = shapes.flaws[mesh_of]
    flaws[~is_aligned & (flaws == Flaw.NONE)] = Flaw.TILTED

    # A mesh that is slanted in itself may be upright where it stands, as in a turned frame.
    shape_of = mesh_of.copy()
    rows = np.flatnonzero(~is_aligned & (flaws == Flaw.SLANTED))
    slack = 4 * tolerances[mesh_of[rows]] * stretch[rows]
    rows = rows[_may_be_upright(meshes, mesh_of[rows], linear[rows], slack)]
    if len(rows):
        keys = np.column_stack([mesh_of[rows], linear[rows].reshape(-1, 9)])
        _, first, copy_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        copy_of = copy_of.ravel()
        turned = _transformed(meshes, mesh_of[rows[first]], linear[rows[first]])
        more = find_shapes(turned, _tolerances(turned, copy_of, distance[rows]))
        shape_of[rows] = len(shapes.flaws) + copy_of
        scales[rows], flaws[rows] = np.eye(3), more.flaws[copy_of]
        shapes = Shapes(*map(np.concatenate, zip(shapes, more, strict=True)))

    flaws[~is_finite] = Flaw.NOT_FINITE
    tilts = np.zeros(len(flaws))
    tilts[flaws == Flaw.TILTED] = _tilts(linear[flaws == Flaw.TILTED])
    return Verdicts(meshes, mesh_of, matrices, shapes, shape_of, scales, flaws, tilts)


def place_boxes(verdicts: Verdicts, rows: Ints, max_boxes: int) -> Placed:
    """The boxes of these placements. One that has a flaw gives its bounds."""
    shapes = verdicts.shapes
    shape_of, is_flawed = verdicts.shape_of[rows], verdicts.flaws[rows] != Flaw.NONE
    counts = np.where(is_flawed, 1, shapes.box_counts[shape_of])
    require_box_count(int(counts.sum()), max_boxes)
    placements, is_bounds = np.repeat(rows, counts), np.repeat(is_flawed, counts)
    boxes, slots = np.empty((len(placements), 2, 3)), np.empty(len(placements), np.intp)

    sound = ~is_flawed
    local = ranges(run_offsets(shapes.box_counts)[shape_of[sound]], counts[sound])
    scales = verdicts.scales[rows[sound]]
    axes = np.repeat(np.abs(scales).argmax(axis=2), counts[sound], axis=0)
    factors = np.repeat(scales.sum(axis=2), counts[sound], axis=0)
    low, high = (shapes.boxes[local[:, None], side, axes] * factors for side in (0, 1))
    boxes[~is_bounds] = np.stack([np.minimum(low, high), np.maximum(low, high)], axis=1)
    slots[~is_bounds] = shapes.slots[local]
    boxes[is_bounds], slots[is_bounds] = _bounds(verdicts, rows[is_flawed])

    boxes += verdicts.matrices[placements, None, :, 3]
    return Placed(boxes, placements, slots, np.where(is_flawed, 1, shapes.solid_counts[shape_of]))


def _without_rounding(linear: Floats) -> tuple[Floats, Flags]:
    """(p, 3, 3) matrices less what a quarter turn leaves behind, and which then keep the axes.

    An object's scale multiplies that remainder by column, and its parent's scale by row.
    """
    sizes = np.abs(linear)
    in_row = np.maximum(np.maximum(sizes[:, :, 0], sizes[:, :, 1]), sizes[:, :, 2])[:, :, None]
    in_column = np.maximum(np.maximum(sizes[:, 0], sizes[:, 1]), sizes[:, 2])[:, None]
    is_main = (sizes == in_row) & (sizes == in_column) & (sizes > 0)
    is_rounding = sizes <= _ROUNDING * np.maximum(in_row, in_column)
    is_aligned = (is_main | is_rounding).all(axis=(1, 2))
    for axis in (1, 2):  # at 45 degrees, two entries tie
        is_aligned &= (is_main.sum(axis=axis) <= 1).all(axis=1)
    return np.where(is_main, linear, 0), is_aligned


def _tilts(linear: Floats) -> Floats:
    """The largest angle, in degrees, between an axis of each matrix and the nearest true axis."""
    sizes = np.sort(np.abs(linear), axis=1)
    angles = np.arctan2(np.hypot(sizes[:, 0], sizes[:, 1]), sizes[:, 2])
    return np.degrees(angles.max(axis=1))


def _tolerances(meshes: Surfaces, mesh_of: Ints, reach: Floats) -> Floats:
    """How far a vertex of each mesh may be off its plane through rounding alone.

    `reach` is the distance of each placement from the world's origin, in the units of its mesh.
    """
    bounds = meshes.bounds()
    nearest = np.full(len(bounds), np.inf)
    np.minimum.at(nearest, mesh_of, reach)
    size = (bounds[:, 1] - bounds[:, 0]).max(axis=1)
    inherited = np.minimum(_ROUNDING / 2 * nearest, _MAX_INHERITED * size)
    return np.maximum(_ROUNDING / 2 * np.abs(bounds).max(axis=(1, 2)), inherited)


def _may_be_upright(meshes: Surfaces, mesh_of: Ints, linear: Floats, slack: Floats) -> Flags:
    """A look at three triangles, which saves copying a sphere for each of its instances."""
    first, counts = run_offsets(meshes.triangle_counts)[mesh_of], meshes.triangle_counts[mesh_of]
    samples = first[:, None] + counts[:, None] * np.arange(3) // 3
    points = meshes.vertices[meshes.triangles[samples]] @ linear.transpose(0, 2, 1)[:, None]
    return np.ptp(points, axis=2).min(axis=2).max(axis=1) <= slack


def _transformed(meshes: Surfaces, mesh_of: Ints, linear: Floats) -> Surfaces:
    copies = meshes.take(mesh_of)
    of_vertex = linear[run_numbers(copies.vertex_counts)]
    return copies._replace(vertices=np.einsum("vij,vj->vi", of_vertex, copies.vertices))


def _bounds(verdicts: Verdicts, rows: Ints) -> tuple[Floats, Ints]:
    """The tight bounds of placements around their origins, and the first slot that each uses."""
    meshes, mesh_of = verdicts.meshes, verdicts.mesh_of[rows]
    bounds = np.empty((len(rows), 2, 3))
    for batch, _ in batches(meshes.vertex_counts[mesh_of], _BATCH_VERTICES):
        linear = verdicts.matrices[rows[batch], :, :3]
        bounds[batch] = _transformed(meshes, mesh_of[batch], linear).bounds()
    return bounds, reduce_runs(np.minimum, meshes.slots, meshes.triangle_counts)[mesh_of]
