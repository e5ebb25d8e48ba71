"""Mends the imperfect placements of a scene, after `recognition` has judged each by itself.

This is the only step of reading in which one placement affects another. A scene of closed meshes
that face outward never enters it.
"""

from enum import IntEnum
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, reduce_runs, run_numbers, run_offsets
from ..base.boxes import meetings
from ..base.limits import MAX_BOXES
from ..mesh.merging import Triangulator
from ..mesh.polygon_mesh import PolygonMesh
from ..recognition.loose_parts import split_into_solids
from ..recognition.placing import (
    Verdicts,
    judge_placements,
    merged_verdicts,
    placed_copies,
    placed_meshes,
    shape_boxes,
)
from ..recognition.planes import rank_within
from ..recognition.surfaces import CLOSED, Flaw, Surfaces, any_in
from ..recognition.turning import ROUNDING, is_scaled_flat, straightened, without_rounding
from .repair import Imperfect, repair
from .thickening import thickened
from .wedges import has_fin
from .welding import welded

_MAX_TOLERANCE = 0.01  # of a mesh's size


class Use(IntEnum):
    """What may become of a placement."""

    NOTHING = -1
    SOLID = 0
    TOOL = 1  # a cutter or a clip
    BACKDROP = 2  # as SOLID, but its largest part is only shown
    SURFACE = 3  # it is never a solid, unless it is thickened


class Placements(NamedTuple):
    """Arrays of shape (p,) have an entry for each placement."""

    meshes: Surfaces
    mesh_of: Ints  # (p,)
    matrices: Floats  # (p, 3, 4) from the mesh to the frame
    distances: Floats  # (p,) of each origin from the world's, which rounding grows with
    uses: Ints  # (p,)
    groups: Ints  # (p,) only placements of one group can form a solid together


class Mended(NamedTuple):
    """The verdicts on a scene, with those on new solids in place of the imperfect placements."""

    verdicts: Verdicts
    is_new: Flags  # for each verdict. The slots of a new solid's faces index `origins`.
    origins: Ints  # (k, 2) the placement that a face came from, and its slot there
    needs: Ints  # (j, 2) a placement, and another one that its verdicts or open faces depend on
    open_faces: Ints  # (f, 2) a placement, and a triangle of its mesh that is in no solid
    is_capped: Flags  # (p,)
    is_room: Flags  # (p,)

    @staticmethod
    def unchanged(verdicts: Verdicts, count: int) -> "Mended":
        """For `count` placements of which none was mended."""
        none, no = np.empty((0, 2), np.int64), np.zeros(count, bool)
        return Mended(verdicts, np.zeros(len(verdicts.flaws), bool), none, none, none, no, no)

    def origins_of(self, rows: Ints, slots: Ints) -> tuple[Ints, Ints]:
        """The placement and its slot for (f,) faces, given the verdict and the slot of each."""
        placements, is_new = self.verdicts.sources[rows], self.is_new[rows]
        if is_new.any():
            slots = slots.astype(np.int64)
            placements[is_new], slots[is_new] = self.origins[slots[is_new]].T
        return placements, slots


def imperfect_placements(verdicts: Verdicts, uses: Ints) -> Flags:
    """(p,) which placements are not simply closed solids that face outward."""
    is_inverted = verdicts.faces_inward & (uses[verdicts.sources] != Use.TOOL)
    return any_in(verdicts.sources, is_inverted, len(uses)) | _are_unsound(verdicts, uses)


def _are_unsound(verdicts: Verdicts, uses: Ints) -> Flags:
    """(p,) which placements may have faces that are not part of a closed solid."""
    is_tool, is_closed = uses[verdicts.sources] == Use.TOOL, np.isin(verdicts.flaws, CLOSED)
    is_doubtful = verdicts.shapes.lacks_faces[verdicts.shape_of]
    # Up to twelve triangles for each solid, as cubes have, leave none for a sheet.
    counts = verdicts.meshes.triangle_counts[verdicts.mesh_of]
    rows = np.flatnonzero(
        is_closed & (counts > 12 * verdicts.shapes.solid_counts[verdicts.shape_of])
    )
    if len(rows):
        distinct, copy_of = np.unique(verdicts.mesh_of[rows], return_inverse=True)
        is_doubtful[rows] |= has_fin(verdicts.meshes.take(distinct))[copy_of]
    is_doubtful |= is_scaled_flat(verdicts.matrices)
    is_imperfect = ~is_closed | is_doubtful & ~is_tool
    return any_in(verdicts.sources, is_imperfect, len(uses)) | (uses >= Use.BACKDROP)


def mend(
    verdicts: Verdicts,
    placements: Placements,
    chosen: Ints,
    *,
    down: Floats,
    straighten: float,
    thicken: float,
    triangulate: Triangulator,
) -> Mended:
    """Replace the verdicts on the `chosen` placements by those on the solids found in them.

    `down` (3,) is the direction of gravity in the frame. With `thicken` above 0, the faces that
    enclose nothing become solids that thick.
    """
    turn, count = _turn_upright(down), len(placements.uses)
    chosen, meshes, distances = _in_frame(placements, chosen, turn, straighten)
    sizes = np.ptp(meshes.bounds(), axis=1).max(axis=1)
    tolerances = np.minimum(ROUNDING / 2 * distances, _MAX_TOLERANCE * sizes)
    mesh_of, uses, groups = (
        run_numbers(meshes.triangle_counts),
        *(a[chosen] for a in placements[4:]),
    )
    placement_of = chosen[mesh_of]
    slots, firsts = rank_within(mesh_of, meshes.slots)
    origins = np.column_stack([placement_of[firsts], meshes.slots[firsts]])
    meshes = meshes._replace(slots=slots)

    is_other = ~any_in(chosen, chosen >= 0, count)[verdicts.sources]
    is_near = is_other & (placements.uses[verdicts.sources] == Use.SOLID)
    is_backdrop = _largest_parts(meshes, uses == Use.BACKDROP)
    is_aside = is_backdrop | (uses == Use.SURFACE)[mesh_of]
    repaired = repair(
        Imperfect(meshes, groups, tolerances, uses == Use.TOOL, is_aside),
        lambda: _solids_near(verdicts, np.flatnonzero(is_near), turn, meshes.vertices),
        triangulate,
    )

    # A closed placement that faces inward keeps its verdict, unless it has turned out to be a room.
    is_room = any_in(placement_of, repaired.is_room, count)
    is_replaced = any_in(chosen, chosen >= 0, count)
    is_replaced &= _are_unsound(verdicts, placements.uses) | is_room
    solid_of = np.where(is_replaced[placement_of], repaired.solid_of, -1)
    kept = np.unique(solid_of[solid_of >= 0])
    solids, is_open = repaired.solids.take(kept), is_replaced[placement_of] & (solid_of < 0)
    is_open &= _is_wide(meshes, is_open, tolerances[mesh_of])
    if thicken > 0 and len(faces := np.flatnonzero(is_open & ~is_backdrop)):
        sheets = PolygonMesh.of_triangles(meshes.vertices, meshes.triangles[faces], sources=faces)
        sheets = welded(sheets, groups[mesh_of[faces]], tolerances[mesh_of[faces]])
        sources = sheets.face_data["sources"]
        walls = thickened(sheets, slots[sources], tolerances[mesh_of[sources]], thicken)
        solids = solids.then(walls._replace(slots=firsts[walls.slots]))
        is_open[faces] = False

    leads = mesh_of[reduce_runs(np.minimum, solids.slots, solids.triangle_counts)]
    used = np.flatnonzero(solid_of >= 0)
    solid = np.append(run_numbers(solids.triangle_counts), np.searchsorted(kept, solid_of[used]))
    members = np.c_[chosen[leads][solid], placement_of[np.append(solids.slots, used)]]
    back = np.tile(np.c_[turn.T, np.zeros(3)], (len(leads), 1, 1))
    new = judge_placements(
        solids._replace(slots=slots[solids.slots]),
        np.arange(len(leads)),
        back,
        np.eye(4),
        straighten=straighten,
        by_solids=True,
        distances=distances[leads],
    )
    # Should a solid still be judged open or flat, its faces stay in sight instead.
    has_failed = any_in(new.sources, ~np.isin(new.flaws, CLOSED), len(leads))
    is_open[solids.slots[has_failed.repeat(solids.triangle_counts)]] = True
    is_kept = np.append(~is_replaced[verdicts.sources], ~has_failed[new.sources])
    both = merged_verdicts(verdicts, new._replace(sources=chosen[leads[new.sources]]), is_kept)

    faces = np.flatnonzero(is_open)
    triangles = faces - run_offsets(meshes.triangle_counts)[mesh_of[faces]]
    is_capped = np.append(repaired.is_capped, False)[solid_of] & ~is_open
    needs = np.vstack([members[members[:, 0] != members[:, 1]], placement_of[repaired.reasons]])
    return Mended(
        both,
        both.mesh_of >= len(verdicts.meshes.vertex_counts),
        origins,
        needs,
        np.column_stack([placement_of[faces], triangles]),
        any_in(placement_of, is_capped, count),
        is_room,
    )


def _turn_upright(down: Floats) -> Floats:
    """The (3, 3) quarter turn that brings -Z nearest to `down`."""
    axis = int(np.abs(down).argmax())
    sign = -1 if down[axis] > 0 else 1
    return np.roll(np.eye(3), 2 - axis, axis=0) * np.array([[1], [sign], [sign]])


def _in_frame(
    placements: Placements, chosen: Ints, turn: Floats, straighten: float
) -> tuple[Ints, Surfaces, Floats]:
    """The chosen placements in a new order, their meshes, and how far from the origin each reaches.

    They are sorted by position, so that nothing depends on the order in which they were selected.
    """
    mesh_of, matrices = placements.mesh_of[chosen], placements.matrices[chosen]
    centres = placements.meshes.bounds().mean(axis=1)[mesh_of]
    scales, is_aligned = without_rounding(matrices[:, :, :3])
    straight, is_within_angle = straightened(matrices, centres, straighten)
    matrices[is_within_angle & ~is_aligned] = straight[is_within_angle & ~is_aligned]
    matrices[is_aligned, :, :3] = scales[is_aligned]
    meshes = placed_copies(placements.meshes, mesh_of, turn @ matrices)
    # Blender shows a mirrored object with its normals flipped back.
    is_mirrored = (np.linalg.det(matrices[:, :, :3]) < 0).repeat(meshes.triangle_counts)
    meshes.triangles[is_mirrored] = meshes.triangles[is_mirrored, ::-1]
    bounds = meshes.bounds().reshape(-1, 6)
    order = np.lexsort([meshes.volumes(), meshes.triangle_counts, *bounds.T])
    distances = np.maximum(np.abs(bounds).max(axis=1), placements.distances[chosen])
    return chosen[order], meshes.take(order), distances[order]


def _largest_parts(meshes: Surfaces, chosen: Flags) -> Flags:
    """(t,) the triangles of the loose part with the largest bounds, in each chosen mesh."""
    is_largest = np.zeros(len(meshes.slots), bool)
    numbered = meshes._replace(slots=np.arange(len(is_largest)))
    for mesh in np.flatnonzero(chosen):
        parts, _ = split_into_solids(numbered.take(np.array([mesh])), pool=False)
        sizes = np.ptp(parts.bounds(), axis=1).prod(axis=1)
        is_largest[parts.take(sizes.argmax()[None]).slots] = True
    return is_largest


def _is_wide(meshes: Surfaces, chosen: Flags, tolerances: Floats) -> Flags:
    """(t,) which of the chosen triangles can be seen, and are more than a line."""
    mesh = PolygonMesh.of_triangles(meshes.vertices, meshes.triangles[chosen])
    is_wide = chosen.copy()
    is_wide[chosen] = mesh.areas > tolerances[chosen] * mesh.edge_lengths.reshape(-1, 3).sum(1) / 8
    return is_wide


def _solids_near(verdicts: Verdicts, rows: Ints, turn: Floats, points: Floats) -> Surfaces:
    """The solids of the verdicts `rows` that reach the bounds of the (n, 3) points, turned."""
    is_slanted = verdicts.flaws[rows] == Flaw.SLANTED
    slanted = placed_meshes(verdicts, rows[is_slanted])
    slanted = slanted._replace(vertices=slanted.vertices @ turn.T)
    local = shape_boxes(verdicts, rows[~is_slanted], MAX_BOXES)
    matrices = turn @ verdicts.matrices[local.placements]
    centres = (
        np.einsum("nij,nj->ni", matrices[:, :, :3], local.boxes.mean(axis=1)) + matrices[:, :, 3]
    )
    reach = np.einsum("nij,nj->ni", np.abs(matrices[:, :, :3]), np.ptp(local.boxes, axis=1)) / 2
    margin = 16 * ROUNDING * np.abs(points).max()
    around = np.stack([points.min(axis=0) - margin, points.max(axis=0) + margin])[None]
    is_near = meetings(np.stack([centres - reach, centres + reach], axis=1), around)[:, 0]

    # Each cube of a joined mesh is a solid. The boxes that an L was cut into are one together.
    shapes, shape_of = verdicts.shapes, verdicts.shape_of[local.placements]
    is_whole = (shapes.solid_counts == shapes.box_counts)[shape_of]
    solid_of = np.where(is_whole, len(verdicts.flaws) + np.arange(len(is_whole)), local.placements)
    near = np.flatnonzero(np.isin(solid_of, solid_of[is_near]))
    cubes = placed_copies(
        Surfaces.of_boxes(local.boxes[near]), np.arange(len(near)), matrices[near]
    )
    return slanted.then(Surfaces.of_groups(*cubes[:3], solid_of[near].repeat(12)))
