"""The boxes that meshes are made of, in their own coordinates, for all meshes at once."""

from itertools import combinations, permutations
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, ranges, reduce_runs, run_numbers, run_offsets
from .enclosure import enclosed_boxes, lies_on_bounds, whole_sides
from .loose_parts import has_lone_edge, is_open, split_into_solids
from .painting import paint_boxes
from .planes import closure, rank_planes
from .rectangles import face_rectangles
from .solids import boxes_of_surface
from .surfaces import Flaw, Surfaces, any_in

_MAX_TOLERANCE = 0.01  # of a solid's size: past that, even rounding cannot excuse a slanted face
_FEW_TRIANGLES = 100
_FEWEST_SIDES = 3  # an open mesh needs to count as a box. Two may be a floor and a backdrop.


class Shapes(NamedTuple):
    """The boxes of one mesh follow those of the mesh before. Ignore those of a flawed mesh."""

    boxes: Floats  # (n, 2, 3)
    slots: Ints  # (n, 2, 3) the material slot of each low and high face
    box_counts: Ints  # (m,)
    solid_counts: Ints  # (m,)
    flaws: Ints  # (m,)
    lacks_faces: Flags  # (m,) whether missing sides of a box were filled in
    faces_inward: Flags  # (m,) whether some solid does, and so may be meant as a room

    def then(self, others: "Shapes") -> "Shapes":
        """These shapes, followed by the others."""
        return Shapes(*map(np.concatenate, zip(self, others, strict=True)))

    def take(self, meshes: Ints) -> "Shapes":
        """The shapes of these meshes, in this order."""
        rows = ranges(run_offsets(self.box_counts)[meshes], self.box_counts[meshes])
        return Shapes(self.boxes[rows], self.slots[rows], *(each[meshes] for each in self[2:]))


def find_shapes(meshes: Surfaces, tolerances: Floats, *, will_mend: bool = False) -> Shapes:
    """The boxes or the flaw of each mesh. Vertices may be off their planes by (m,) tolerances.

    With `will_mend`, a large mesh that has a hole is called open without further attempts.
    """
    shapes = _shapes_of(meshes, tolerances, *split_into_solids(meshes), will_mend=will_mend)
    is_worth_trying = (meshes.triangle_counts <= _FEW_TRIANGLES) | (not will_mend)
    # Open parts that do not close one another may each be a box that lacks faces.
    for weld in (False, True):
        rows = np.flatnonzero(np.isin(shapes.flaws, (Flaw.OPEN, Flaw.TANGLED)) & is_worth_trying)
        if len(rows) == 0:
            break
        open_meshes = meshes.take(rows)
        solids = split_into_solids(open_meshes, weld=weld, pool=False)
        again = _shapes_of(open_meshes, tolerances[rows], *solids)
        chosen, mended = np.arange(len(shapes.flaws)), np.flatnonzero(again.flaws == Flaw.NONE)
        chosen[rows[mended]] = len(chosen) + mended
        shapes = shapes.then(again).take(chosen)
    return shapes


def _shapes_of(
    meshes: Surfaces,
    tolerances: Floats,
    solids: Surfaces,
    mesh_of: Ints,
    *,
    will_mend: bool = False,
) -> Shapes:
    bounds, count = solids.bounds(), len(tolerances)
    sizes = (bounds[:, 1] - bounds[:, 0]).max(axis=1)
    tolerances = np.minimum(tolerances[mesh_of], _MAX_TOLERANCE * sizes)
    is_plain, faces_inward, quarters = _plain_boxes(solids, bounds, tolerances)
    slots = _first_slots(solids).repeat(6).reshape(-1, 2, 3)
    if (is_painted := is_plain & _has_many_slots(solids)).any():
        is_plain &= ~(is_painted & faces_inward) & _paint_sides(slots, solids, quarters, is_painted)
    solid_of, others = np.flatnonzero(is_plain), np.flatnonzero(~is_plain)
    boxes, slots = bounds[solid_of], slots[solid_of]
    flaws = np.where(meshes.triangle_counts > 0, Flaw.NONE, Flaw.NO_FACES)
    lacks_faces, has_hole = np.zeros(count, bool), np.zeros(len(mesh_of), bool)
    if len(others):
        rest = solids.take(others)
        faces_inward[others] = rest.volumes(bounds[others]) < 0
        if will_mend and (is_large := rest.triangle_counts > _FEW_TRIANGLES).any():
            rows = np.flatnonzero(is_large & is_open(rest))
            has_hole[others[rows]] = has_lone_edge(rest.take(rows))
        slanted = others[_is_clearly_slanted(rest, tolerances[others])]
        flaws[mesh_of[slanted]] = Flaw.SLANTED
        flaws[mesh_of[slanted[has_hole[slanted]]]] = Flaw.OPEN
        others = others[flaws[mesh_of[others]] == Flaw.NONE]
    if len(others):
        cut = _cut_into_boxes(solids.take(others), tolerances[others], has_hole[others])
        np.maximum.at(flaws, mesh_of[others], cut.flaws)
        lacks_faces = any_in(mesh_of[others], cut.lacks_faces, count)
        solid_of = np.concatenate([solid_of, np.repeat(others, cut.box_counts)])
        order = np.argsort(solid_of, kind="stable")
        boxes, slots = np.concatenate([boxes, cut.boxes]), np.concatenate([slots, cut.slots])
        boxes, slots = boxes[order], slots[order]
    box_counts = np.bincount(mesh_of[solid_of], minlength=count)
    solid_counts = np.bincount(mesh_of, minlength=count)
    faces_inward = any_in(mesh_of, faces_inward, count)
    return Shapes(boxes, slots, box_counts, solid_counts, flaws, lacks_faces, faces_inward)


def _is_clearly_slanted(solids: Surfaces, tolerances: Floats) -> Flags:
    """Which solids have a triangle that is farther from every axis plane than rounding explains."""
    a, b, c = solids.vertices[solids.triangles.T]
    x, y, z = (np.maximum(np.maximum(a, b), c) - np.minimum(np.minimum(a, b), c)).T
    slants = reduce_runs(np.maximum, np.minimum(np.minimum(x, y), z), solids.triangle_counts)
    return slants > 4 * tolerances


def _first_slots(solids: Surfaces) -> Ints:
    return solids.slots[run_offsets(solids.triangle_counts)]


def _has_many_slots(solids: Surfaces) -> Flags:
    highest = reduce_runs(np.maximum, solids.slots, solids.triangle_counts)
    return highest != reduce_runs(np.minimum, solids.slots, solids.triangle_counts)


def _paint_sides(slots: Ints, solids: Surfaces, quarters: Ints, chosen: Flags) -> Flags:
    """Fill in the (s, 2, 3) slots of the chosen plain boxes. False where one side has several."""
    solid_of = run_numbers(solids.triangle_counts)
    rows = np.flatnonzero(chosen[solid_of])
    axes, highs = np.divmod((np.frexp(quarters[rows] & (1 << 24) - 1)[1] - 1) // 4, 2)
    slots[solid_of[rows], highs, axes] = solids.slots[rows]
    differs = slots[solid_of[rows], highs, axes] != solids.slots[rows]
    return ~any_in(solid_of[rows], differs, len(chosen))


def _quarters_covered() -> Ints:
    """For three corners of a box, numbered 0 to 7, a bit for each quarter of a side they cover.

    The diagonals cut a side into quarters, one at each edge. Bit 24 is for a slanted triangle,
    and bit 25 for one that faces into the box.
    """
    table = np.full((8, 8, 8), 1 << 24, np.int32)
    for side in range(6):
        corners = [corner for corner in range(8) if corner >> side // 2 & 1 == side % 2]
        edges = [{a, b} for a, b in combinations(corners, 2) if (a ^ b).bit_count() == 1]
        for triangle in permutations(corners, 3):
            covered = [number for number, edge in enumerate(edges) if edge < set(triangle)]
            a, b, c = np.array(triangle)[:, None] >> np.arange(3) & 1
            faces_inward = (np.cross(b - a, c - a)[side // 2] > 0) != side % 2
            table[triangle] = sum(1 << 4 * side + n for n in covered) | int(faces_inward) << 25
    return table.ravel()


_QUARTERS_COVERED = _quarters_covered()


def _plain_boxes(solids: Surfaces, bounds: Floats, tolerances: Floats) -> tuple[Flags, Flags, Ints]:
    """Which solids have vertices only at the corners of their bounds, and all six sides whole.

    Also returns which of those have a triangle that faces inward, and the quarters of a side that
    each triangle covers.
    """
    corners = np.zeros(len(solids.vertices), np.int16)
    offsets = np.zeros(len(solids.vertices))
    for axis in range(3):
        low, high = np.repeat(bounds[:, :, axis].T, solids.vertex_counts, axis=1)
        above, below = solids.vertices[:, axis] - low, high - solids.vertices[:, axis]
        corners[below < above] += 1 << axis
        offsets = np.maximum(offsets, np.minimum(above, below))
    a, b, c = corners.take(solids.triangles.T)
    quarters = _QUARTERS_COVERED.take(64 * a + 8 * b + c)
    inward, covered = np.divmod(
        reduce_runs(np.bitwise_or, quarters, solids.triangle_counts), 1 << 25
    )
    is_at_corners = reduce_runs(np.maximum, offsets, solids.vertex_counts) <= tolerances
    return (covered == (1 << 24) - 1) & is_at_corners, inward > 0, quarters


def _cut_into_boxes(solids: Surfaces, tolerances: Floats, has_hole: Flags) -> Shapes:
    """Disjoint boxes for each solid of any other shape, or with several materials.

    Those that are known to have a hole are not searched for inner walls.
    """
    count = len(tolerances)
    planes = rank_planes(solids, tolerances)
    is_closed, is_rectilinear = closure(solids, planes)
    flaws = np.where(is_closed, Flaw.NONE, Flaw.OPEN)
    flaws[(planes.bounds[:, 0] == planes.bounds[:, 1]).any(axis=1)] = Flaw.FLAT
    flaws[planes.is_slanted] = Flaw.SLANTED

    # No two solids share a rank, so one call handles them all.
    closed = solids.triangles[(flaws == Flaw.NONE)[run_numbers(solids.triangle_counts)]]
    box_lists = [boxes_of_surface(planes.ranks, closed).astype(np.intp)]
    needs_grid, is_painted = (
        (flaws == Flaw.OPEN) & is_rectilinear & ~has_hole,
        _has_many_slots(solids),
    )
    is_on_bounds = flaws == Flaw.OPEN
    if is_on_bounds.any():
        is_on_bounds &= lies_on_bounds(solids, planes)
    faces = face_rectangles(
        solids, planes, needs_grid | is_on_bounds | is_painted & (flaws == Flaw.NONE)
    )
    side_counts = whole_sides(faces, planes)
    is_box = is_on_bounds & (side_counts >= _FEWEST_SIDES)
    flaws[is_box] = Flaw.NONE
    box_lists.append(planes.bounds[is_box])
    faces = faces._replace(
        faces_up=np.where(is_box[faces.solids], faces.sides(planes) > 0, faces.faces_up)
    )
    for solid in np.flatnonzero(needs_grid & ~is_on_bounds):
        boxes, flaws[solid] = enclosed_boxes(faces.of_solid(solid), planes.bounds[solid])
        box_lists.append(boxes)

    boxes, slots = paint_boxes(np.concatenate(box_lists), planes, faces, _first_slots(solids))
    solid_of = planes.solids_of(boxes // 2)
    box_counts = np.bincount(solid_of, minlength=count)
    flaws[(flaws == Flaw.NONE) & (box_counts == 0)] = Flaw.FLAT
    order = np.argsort(solid_of, kind="stable")
    coordinates = planes.at_half_ranks(boxes[order])
    ones, lacks_faces = np.ones(count, np.intp), is_box & (side_counts < 6)
    return Shapes(coordinates, slots[order], box_counts, ones, flaws, lacks_faces, ones < 0)
