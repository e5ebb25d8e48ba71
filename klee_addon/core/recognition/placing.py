"""Transforms the boxes of each mesh for each placement, and checks that they stay aligned."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import (
    Flags,
    Floats,
    Ints,
    batches,
    ranges,
    reduce_runs,
    run_numbers,
    run_offsets,
)
from ..base.limits import require_box_count
from .closing import closed_solids
from .own_axes import own_axes
from .shapes import Shapes, find_shapes
from .surfaces import Flaw, Surfaces
from .turning import ROUNDING, straightened, tilts_of, turned, without_rounding

# A mesh that was edited far from the world origin has larger rounding errors than its own
# coordinates suggest. They are allowed for up to this share of its size.
_MAX_INHERITED = 1e-4
_BATCH_VERTICES = 1_000_000


class Verdicts(NamedTuple):
    """For each of p placements, the boxes that it is made of, or else its flaw."""

    meshes: Surfaces
    shapes: Shapes
    mesh_of: Ints  # (p,) into `meshes`
    shape_of: Ints  # (p,) into `shapes`
    sources: Ints  # (p,) ascending, into the input: one input gives several if it was split
    matrices: Floats  # (p, 3, 4) from the mesh to the frame
    scales: Floats  # (p, 3, 3) from the shape to the frame, with one entry a row at most
    flaws: Ints  # (p,)
    tilts: Floats  # (p,) in radians, also of those that were straightened
    faces_inward: Flags  # (p,) whether some solid of the mesh does


class Placed(NamedTuple):
    boxes: Floats  # (n, 2, 3)
    placements: Ints  # (n,) into the verdicts
    slots: Ints  # (n,), or (n, 2, 3) if the faces of some box differ
    solid_counts: Ints  # for each placement that was asked for


def judge_placements(
    meshes: Surfaces,
    mesh_of: Ints,
    in_world: Floats,
    frame: Floats,
    *,
    straighten: float = 0.0,
    by_solids: bool = False,
    distances: Floats | None = None,
) -> Verdicts:
    """Decide for each placement whether it is made of boxes that follow the axes of a frame.

    `mesh_of` (p,) is the mesh of each placement, `in_world` (p, 3, 4) its world matrix, and `frame`
    a (4, 4) rigid matrix. Placements tilted by up to `straighten` radians are straightened.

    A mesh with slanted faces is split into its solids, and each is judged along its own axes. The
    solids replace the mesh in the verdicts if all are aligned boxes, and always with `by_solids`.
    A solid whose flaw is then SLANTED is known to be closed. `by_solids` is for callers that mend
    open meshes afterwards, so less effort is spent on those.

    The farther from the origin a mesh was edited, the more rounding it has. `distances` (p,) says
    how far, if the matrices do not.
    """
    if distances is None:
        distances = np.abs(in_world[:, :, 3]).max(axis=1)
    whole = _judge(meshes, mesh_of, in_world, frame, straighten, distances, by_solids)
    rows = np.flatnonzero(whole.flaws == Flaw.SLANTED)
    if len(rows) == 0:
        return whole
    distinct, copy_of = np.unique(mesh_of[rows], return_inverse=True)
    solids, mesh_of_solid, solid_flaws = closed_solids(whole.meshes.take(distinct))
    axes = own_axes(solids, ROUNDING / 2 * np.abs(solids.bounds()).max(axis=(1, 2)))
    along_own_axes = _transformed(solids, np.arange(len(axes)), axes.transpose(0, 2, 1))
    per_mesh = np.bincount(mesh_of_solid)
    counts = per_mesh[copy_of]
    solid_of, sources = ranges(run_offsets(per_mesh)[copy_of], counts), np.repeat(rows, counts)
    matrices = in_world[sources]
    matrices[:, :, :3] = matrices[:, :, :3] @ axes[solid_of]
    parts = _judge(
        along_own_axes, solid_of, matrices, frame, straighten, distances[sources], by_solids
    )
    parts = parts._replace(sources=sources)
    encloses_nothing = (parts.flaws == Flaw.SLANTED) & (solid_flaws[solid_of] != Flaw.NONE)
    parts.flaws[encloses_nothing] = solid_flaws[solid_of[encloses_nothing]]

    is_tilted = parts.flaws == Flaw.TILTED
    is_boxes = reduce_runs(np.logical_and, is_tilted | (parts.flaws == Flaw.NONE), counts)
    whole.flaws[rows[is_boxes]] = Flaw.TILTED
    whole.tilts[rows] = reduce_runs(np.maximum, parts.tilts, counts)
    is_split = np.zeros(len(mesh_of), bool)
    is_split[rows] = by_solids | is_boxes & ~reduce_runs(np.logical_or, is_tilted, counts)
    return merged_verdicts(whole, parts, np.concatenate([~is_split, is_split[sources]]))


def _judge(
    meshes: Surfaces,
    mesh_of: Ints,
    in_world: Floats,
    frame: Floats,
    straighten: float,
    distance: Floats,
    will_mend: bool,
) -> Verdicts:
    is_finite = np.isfinite(in_world.sum(axis=(1, 2)) + meshes.bounds().sum(axis=(1, 2))[mesh_of])
    if not is_finite.all():
        meshes = meshes._replace(vertices=np.nan_to_num(meshes.vertices, posinf=0, neginf=0))
        in_world = np.where(is_finite[:, None, None], in_world, 0)
        distance = np.where(is_finite, distance, 0)
    to_frame = np.linalg.inv(frame)
    matrices = to_frame[:3, :3] @ in_world
    matrices[:, :, 3] += to_frame[:3, 3]
    linear = matrices[:, :, :3]
    scales, is_aligned = without_rounding(linear)

    stretch = np.abs(linear).max(axis=(1, 2))
    reach = np.divide(distance, stretch, out=np.full(len(stretch), np.inf), where=stretch > 0)
    tolerances = _tolerances(meshes, mesh_of, reach)
    shapes = find_shapes(meshes, tolerances, will_mend=will_mend)
    flaws, tilts = shapes.flaws[mesh_of], np.zeros(len(mesh_of))
    if len(rows := np.flatnonzero(~is_aligned & (flaws == Flaw.NONE))):
        tilts[rows] = tilts_of(linear[rows])
        centres = meshes.bounds().mean(axis=1)[mesh_of[rows]]
        straight, is_within_angle = straightened(matrices[rows], centres, straighten)
        flaws[rows[~is_within_angle]] = Flaw.TILTED
        matrices[rows[is_within_angle]], scales[rows] = (
            straight[is_within_angle],
            straight[:, :, :3],
        )

    # A mesh that is slanted in its own coordinates may be aligned once its matrix is applied.
    shape_of = mesh_of.copy()
    rows = np.flatnonzero(~is_aligned & (flaws == Flaw.SLANTED))
    slack = 4 * tolerances[mesh_of[rows]] * stretch[rows]
    rows = rows[_may_be_aligned(meshes, mesh_of[rows], linear[rows], slack)]
    if len(rows):
        keys = np.column_stack([mesh_of[rows], linear[rows].reshape(-1, 9)])
        _, first, copy_of = np.unique(keys, axis=0, return_index=True, return_inverse=True)
        copy_of = copy_of.ravel()
        copies = _transformed(meshes, mesh_of[rows[first]], linear[rows[first]])
        more = find_shapes(copies, _tolerances(copies, copy_of, distance[rows]))
        shape_of[rows] = len(shapes.flaws) + copy_of
        scales[rows], flaws[rows] = np.eye(3), more.flaws[copy_of]
        shapes = shapes.then(more)

    flaws[~is_finite] = Flaw.NOT_FINITE
    sources = np.arange(len(flaws))
    columns = mesh_of, shape_of, sources, matrices, scales, flaws, tilts
    return Verdicts(meshes, shapes, *columns, shapes.faces_inward[mesh_of])


def merged_verdicts(first: Verdicts, second: Verdicts, chosen: Flags) -> Verdicts:
    """Concatenate two lists of verdicts, and keep the chosen ones in the order of their sources."""
    second = second._replace(
        mesh_of=second.mesh_of + len(first.meshes.vertex_counts),
        shape_of=second.shape_of + len(first.shapes.flaws),
    )
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(np.append(first.sources, second.sources)[rows], kind="stable")]
    columns = (np.concatenate(pair)[rows] for pair in zip(first[2:], second[2:], strict=True))
    return Verdicts(first.meshes.then(second.meshes), first.shapes.then(second.shapes), *columns)


def shape_boxes(verdicts: Verdicts, rows: Ints, max_boxes: int) -> Placed:
    """The boxes of the placements `rows`, tilted or not, before their matrices are applied."""
    shapes, shape_of = verdicts.shapes, verdicts.shape_of[rows]
    counts = shapes.box_counts[shape_of]
    require_box_count(int(counts.sum(dtype=np.int64)), max_boxes)
    local = ranges(run_offsets(shapes.box_counts)[shape_of], counts)
    is_plain = (shapes.slots == shapes.slots[:, :1, :1]).all()
    slots = (shapes.slots[:, 0, 0] if is_plain else shapes.slots)[local]
    placements = np.repeat(rows, counts)
    return Placed(shapes.boxes[local], placements, slots, shapes.solid_counts[shape_of])


def place_boxes(verdicts: Verdicts, rows: Ints, max_boxes: int) -> Placed:
    """The boxes of the ascending placements `rows`, in the frame. A flawed one gives its bounds."""
    is_flawed = verdicts.flaws[rows] != Flaw.NONE
    local = shape_boxes(verdicts, rows[~is_flawed], max_boxes)
    placements, solid_counts = local.placements, np.ones(len(rows), np.intp)
    solid_counts[~is_flawed] = local.solid_counts
    boxes, slots = turned(local.boxes, local.slots, verdicts.scales, placements)
    if is_flawed.any():
        flawed = rows[is_flawed]
        require_box_count(len(boxes) + len(flawed), max_boxes)
        bounds, first_slots = _bounds(verdicts, flawed)
        places = np.searchsorted(placements, flawed)
        boxes, placements = (
            np.insert(boxes, places, bounds, 0),
            np.insert(placements, places, flawed),
        )
        slots = np.insert(slots, places, first_slots.reshape(-1, *[1] * (slots.ndim - 1)), 0)
    boxes += verdicts.matrices[placements, None, :, 3]
    return Placed(boxes, placements, slots, solid_counts)


def placed_meshes(verdicts: Verdicts, rows: Ints) -> Surfaces:
    """The meshes of the placements `rows`, in the frame. A mirrored one comes out inside out."""
    return placed_copies(verdicts.meshes, verdicts.mesh_of[rows], verdicts.matrices[rows])


def placed_copies(meshes: Surfaces, mesh_of: Ints, matrices: Floats) -> Surfaces:
    """A copy of each of the (p,) meshes, transformed by its (p, 3, 4) matrix."""
    copies = _transformed(meshes, mesh_of, matrices[:, :, :3])
    offsets = np.repeat(matrices[:, :, 3], copies.vertex_counts, axis=0)
    return copies._replace(vertices=copies.vertices + offsets)


def _tolerances(meshes: Surfaces, mesh_of: Ints, reach: Floats) -> Floats:
    """How far a vertex of each mesh may be off its plane through rounding alone.

    `reach` is the distance of each placement from the world's origin, in the units of its mesh.
    """
    bounds = meshes.bounds()
    nearest = np.full(len(bounds), np.inf)
    np.minimum.at(nearest, mesh_of, reach)
    size = (bounds[:, 1] - bounds[:, 0]).max(axis=1)
    inherited = np.minimum(ROUNDING / 2 * nearest, _MAX_INHERITED * size)
    return np.maximum(ROUNDING / 2 * np.abs(bounds).max(axis=(1, 2)), inherited)


def _may_be_aligned(meshes: Surfaces, mesh_of: Ints, linear: Floats, slack: Floats) -> Flags:
    """A quick test on three triangles of each mesh, so that a sphere is not copied per instance."""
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
