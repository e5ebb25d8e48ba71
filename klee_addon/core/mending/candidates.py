"""Open cells with caps put on, ready to be judged by their surroundings."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, ranges, run_numbers, run_offsets, starts_run
from ..mesh.merging import Triangulator
from ..mesh.polygon_mesh import unit
from ..recognition.planes import rank_within
from ..recognition.surfaces import Surfaces, any_in
from .caps import Caps, Direction, flat_caps, floor_levels, measure_holes, skirts
from .cells import Cells
from .point_queries import windings
from .surroundings import CLEARANCE, Samples

DIRECTIONS: list[Direction] = [(2, -1), (0, -1), (0, 1), (1, -1), (1, 1), (2, 1)]

_DOWN = -0.5  # a face whose normal has a lower Z faces down
_MOST_TRIANGLES = 64  # of one cell's caps that are sampled
# Barycentric coordinates: the middle of a triangle, then near each corner and near each edge.
_MIDDLE = np.array([[0.3137, 0.3519, 0.3344]])
_SPREAD = np.vstack(
    [_MIDDLE]
    + [np.roll(near, k) for near in ([0.94, 0.027, 0.033], [0.03, 0.473, 0.497]) for k in range(3)]
)


class Candidates(NamedTuple):
    """Arrays of shape (c,) have an entry for each cell, and those of shape (s,) for each solid."""

    cells: Ints  # (s,) ascending
    solids: Surfaces  # each cell's walls and caps
    caps: Caps
    sources: Ints  # (c,) the input triangle whose material the cell's caps take
    is_bent: Flags  # (c,) whether a hole of the cell lies in no one plane
    is_valid: Flags  # (s,) whether the caps lie on the solid's surface, and cancel none of it
    seen: Samples  # on the caps that do not face down
    walls: Samples  # on the other faces of the solids that have such caps


def floor_faces(cells: Cells, chosen: Flags, tolerances: Floats) -> Flags:
    """(f,) the faces of the chosen cells that lie in the plane of a missing bottom.

    They are the floor that walls were pulled up from, and a cap would cancel them. `tolerances` has
    one for each input triangle.
    """
    mesh, behind = cells.mesh, cells.of_sides[:, 0]
    reach = _tolerances(cells, tolerances)
    levels = floor_levels(mesh.vertices, cells.rims.of_cells(chosen), reach)[behind]
    offsets = np.abs(mesh.vertices[:, 2][mesh.triangles.T] - levels).max(axis=0)
    return (offsets <= reach[behind]) & (mesh.vector_areas[:, 2] > 0)


def capped_cells(
    cells: Cells,
    chosen: Flags,
    direction: Direction,
    tolerances: Floats,
    slots: Ints,
    triangulate: Triangulator,
) -> Candidates:
    """Cap the (c,) chosen cells. Bent holes are first extruded in the direction.

    `tolerances` and `slots` have one for each input triangle.
    """
    mesh, rims, reach = cells.mesh, cells.rims.of_cells(chosen), _tolerances(cells, tolerances)
    holes = measure_holes(mesh.vertices, rims, reach)
    is_bent = any_in(holes.cells, ~holes.is_flat, len(chosen))
    sides, rims = skirts(mesh.vertices, rims, reach, direction)
    ends, has_failed = flat_caps(sides.vertices, rims, reach, triangulate)
    chosen = chosen & ~has_failed
    cap_cells = np.append(sides.cells, ends.cells)
    rows = np.flatnonzero(chosen[cap_cells])
    rows = rows[np.argsort(cap_cells[rows], kind="stable")]
    caps = Caps(ends.vertices, np.vstack([sides.triangles, ends.triangles])[rows], cap_cells[rows])

    faces, cell_of, walls = cells.walls(chosen)
    sources = mesh.face_data["sources"][faces]
    commonest = np.zeros(len(chosen), np.int64)
    kinds, rows = rank_within(cell_of, slots[sources])
    rows = rows[np.lexsort((-np.bincount(kinds, mesh.areas[faces]), cell_of[rows]))]
    rows = rows[starts_run(cell_of[rows])]
    commonest[cell_of[rows]] = sources[rows]
    solids = Surfaces.of_groups(
        caps.vertices,
        np.vstack([walls, caps.triangles]),
        np.append(sources, commonest[caps.cells]),
        np.append(cell_of, caps.cells),
    )

    # The lowest wall is tested too. It faces up if it is the floor of a pit below the cap.
    lowest = np.lexsort((caps.vertices[:, 2][walls].sum(axis=1), cell_of))
    lowest = lowest[starts_run(cell_of[lowest])]
    tested = Caps(
        caps.vertices,
        np.vstack([walls[lowest], caps.triangles]),
        np.append(cell_of[lowest], caps.cells),
    )
    number_of = np.cumsum(chosen) - 1
    samples = _samples(tested, _MIDDLE, reach, number_of)
    both_sides = np.vstack([samples.moved(-1), samples.moved(1)])
    behind, in_front = windings(solids, both_sides, np.tile(samples.solids, 2)).reshape(2, -1)
    is_invalid = any_in(samples.solids, behind <= np.maximum(in_front, 0), int(chosen.sum()))
    seen = _samples(caps, _SPREAD, reach, number_of, lowest_z=_DOWN)
    rows = np.flatnonzero(np.isin(number_of[cell_of], seen.solids))
    shown = _samples(Caps(caps.vertices, walls[rows], cell_of[rows]), _MIDDLE, reach, number_of)
    return Candidates(
        np.flatnonzero(chosen), solids, caps, commonest, is_bent, ~is_invalid, seen, shown
    )


def _tolerances(cells: Cells, tolerances: Floats) -> Floats:
    """(c,) from those of the input triangles."""
    of_cells = np.zeros(len(cells.is_closed))
    of_cells[cells.of_sides] = tolerances[cells.mesh.face_data["sources"], None]
    return of_cells


def _samples(
    faces: Caps, weights: Floats, tolerances: Floats, solid_of: Ints, lowest_z: float = -2.0
) -> Samples:
    """Points at (k, 3) barycentric weights on some triangles of each cell, but not on slivers."""
    corners = faces.vertices[faces.triangles]
    edges = corners - np.roll(corners, 1, axis=1)
    areas: Floats = np.cross(edges[:, 0], edges[:, 1]).astype(np.float64, copy=False)
    normals, longest = unit(areas), np.linalg.norm(edges, axis=2).max(axis=1, initial=0)
    is_wide = np.linalg.norm(areas, axis=1) > CLEARANCE * tolerances[faces.cells] * longest
    rows = np.flatnonzero(is_wide & (normals[:, 2] >= lowest_z))
    rows = rows[np.argsort(faces.cells[rows], kind="stable")]
    counts = np.bincount(faces.cells[rows])
    taken = np.minimum(counts, _MOST_TRIANGLES)
    cell = run_numbers(taken)
    steps = ranges(np.zeros_like(taken), taken) * counts[cell] // taken[cell]
    rows = rows[run_offsets(counts)[cell] + steps]
    points = np.einsum("kc,tcx->tkx", weights, corners[rows]).reshape(-1, 3)
    rows, cell = rows.repeat(len(weights)), cell.repeat(len(weights))
    return Samples(points, normals[rows], tolerances[cell], solid_of[cell])
