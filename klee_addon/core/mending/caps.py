"""Triangles that close the holes of open cells. Whether they may is decided in `repair`."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, first_equal, grouped, packed, reduce_runs, starts_run
from ..base.components import linked_parts
from ..mesh.merging import Triangulator, filled_outline
from ..mesh.polygon_mesh import unit
from ..recognition.surfaces import any_in
from .cells import Rims
from .point_queries import dot

Direction = tuple[int, int]  # an axis, and -1 or 1

_NORMAL_STEPS = 1000  # holes can share a plane if their normals agree when rounded this finely
_SIGN_AXIS = np.array([0.2113, 0.5431, 0.8127])  # no likely normal is at a right angle to this


class Caps(NamedTuple):
    vertices: Floats  # those of the mesh, and then new ones
    triangles: Ints  # (t, 3) facing out of their cells
    cells: Ints  # (t,)


class Holes(NamedTuple):
    """Each array has an entry for each hole of some rims."""

    cells: Ints
    centres: Floats  # (h, 3)
    areas: Floats  # (h, 3) the area times the normal of a cap
    is_flat: Flags  # whether the hole lies in one plane, and has an area
    is_star: Flags  # whether a fan from its centre fills it


def measure_holes(vertices: Floats, rims: Rims, tolerances: Floats) -> Holes:
    """The shape of each hole. `tolerances` has one for each cell."""
    sizes, cells = np.bincount(rims.holes), rims.cells[starts_run(rims.holes)]
    centres, fans = rims.fans(vertices)
    areas = reduce_runs(np.add, fans, sizes)
    normals = unit(areas)[rims.holes]
    offsets = np.abs(dot(vertices[rims.tails] - centres[rims.holes], normals))
    is_flat = (reduce_runs(np.maximum, offsets, sizes) <= tolerances[cells]) & areas.any(axis=1)
    lengths = np.linalg.norm(vertices[rims.heads] - vertices[rims.tails], axis=1)
    is_wide = dot(fans, normals) > lengths * tolerances[rims.cells]
    return Holes(cells, centres, areas, is_flat, reduce_runs(np.logical_and, is_wide, sizes))


def skirts(
    vertices: Floats, rims: Rims, tolerances: Floats, direction: Direction
) -> tuple[Caps, Rims]:
    """Make each bent hole flat, by extruding its rim in a direction to its farthest point.

    This gives a crate back its rear side, if that is missing together with its bottom. Returns the
    extruded faces, and the rims that are then left.
    """
    axis, sign = direction
    is_bent = ~measure_holes(vertices, rims, tolerances).is_flat[rims.holes]
    cells, tails, heads, holes = (each[is_bent] for each in rims)
    keys, pairs = np.unique(packed(holes[:, None], np.c_[tails, heads]), return_inverse=True)
    pairs, ends, hole_of = pairs.reshape(-1, 2), keys & 0xFFFFFFFF, keys >> 32
    depths = sign * vertices[ends, axis]
    farthest = reduce_runs(np.maximum, depths, np.bincount(hole_of))[hole_of]

    # The ends of an edge that runs in the direction arrive at the same point.
    drifts = np.delete(np.abs(vertices[heads] - vertices[tails]), axis, axis=1).max(axis=1)
    lines = linked_parts(len(ends), pairs[drifts <= tolerances[cells]])
    order = np.lexsort((-depths, lines))
    is_last = starts_run(lines[order])
    last, reach = order[is_last], np.zeros(len(ends))
    reach[pairs] = tolerances[cells, None]
    arrivals = vertices[ends[last]]
    arrivals[:, axis] = sign * farthest[last]
    has_arrived = (farthest - depths <= reach)[last]
    targets = np.empty(len(ends), np.int64)
    new = len(vertices) + np.arange(len(last))
    targets[order] = np.where(has_arrived, ends[last], new)[np.cumsum(is_last) - 1]

    new_tails, new_heads = targets[pairs].T
    triangles = np.c_[heads, tails, new_tails, heads, new_tails, new_heads].reshape(-1, 3)
    is_real = (triangles != np.roll(triangles, 1, axis=1)).all(axis=1)
    faces = Caps(np.vstack([vertices, arrivals]), triangles[is_real], cells.repeat(2)[is_real])
    edges = np.stack(rims[:3])
    edges[1:, is_bent] = new_tails, new_heads
    return faces, Rims.of(*edges[:, edges[1] != edges[2]])


def flat_caps(
    vertices: Floats, rims: Rims, tolerances: Floats, triangulate: Triangulator
) -> tuple[Caps, Flags]:
    """A cap for each cell's holes in each plane, and (c,) which cells are left with a hole."""
    holes = measure_holes(vertices, rims, tolerances)
    has_failed = any_in(holes.cells, ~holes.is_flat, len(tolerances))
    plane_of = _planes(holes, tolerances)
    is_fan = (holes.is_star & (np.bincount(plane_of)[plane_of] == 1))[rims.holes]
    triangles = [np.c_[rims.heads, rims.tails, len(vertices) + rims.holes][is_fan]]
    cells = [rims.cells[is_fan]]
    normals = np.column_stack([np.bincount(plane_of, axis) for axis in holes.areas.T])
    others = np.flatnonzero(~is_fan & ~has_failed[rims.cells])
    for edges in grouped(others, plane_of[rims.holes[others]]):
        outline = list(zip(rims.heads[edges].tolist(), rims.tails[edges].tolist(), strict=True))
        cell, normal = rims.cells[edges[0]], normals[plane_of[rims.holes[edges[0]]]]
        faces = filled_outline(outline, vertices, normal, triangulate, polygons=False)
        has_failed[cell] |= not faces
        triangles.append(np.array(faces or [], np.int64).reshape(-1, 3))
        cells.append(np.full(len(triangles[-1]), cell))
    vertices = np.vstack([vertices, holes.centres])
    return Caps(vertices, np.concatenate(triangles), np.concatenate(cells)), has_failed


def _planes(holes: Holes, tolerances: Floats) -> Ints:
    """(h,) a number for the holes of one cell that lie in one plane, and so share a cap."""
    areas = holes.areas * np.sign(holes.areas @ _SIGN_AXIS)[:, None]
    kinds = first_equal(np.vstack([np.rint(_NORMAL_STEPS * unit(areas)).T, holes.cells]))
    normals = unit(np.column_stack([np.bincount(kinds, axis) for axis in areas.T]))[kinds]
    offsets = dot(holes.centres, normals)
    order = np.lexsort((offsets, kinds))
    is_apart = np.diff(offsets[order], prepend=0) > tolerances[holes.cells[order]]
    plane_of = np.empty(len(order), np.int64)
    plane_of[order] = np.cumsum(is_apart | starts_run(kinds[order])) - 1
    return plane_of


def floor_levels(vertices: Floats, rims: Rims, tolerances: Floats) -> Floats:
    """(c,) the height of each cell's largest level hole that faces down, or NaN if it has none."""
    holes = measure_holes(vertices, rims, tolerances)
    rows = np.flatnonzero(holes.is_flat & (unit(holes.areas)[:, 2] < -0.9999))
    rows = rows[np.lexsort((holes.areas[rows, 2], holes.cells[rows]))]
    rows = rows[starts_run(holes.cells[rows])]
    levels = np.full(len(tolerances), np.nan)
    levels[holes.cells[rows]] = holes.centres[rows, 2]
    return levels
