"""Values that vary linearly across a plane, such as the UVs of a face, and when two maps agree."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.hashing import scrambled
from .polygon_mesh import PolygonMesh, unit

_SAME_PLANE = 1 - 1e-6  # the cosine between two normals
_TURNED = 1 - 1e-4  # the same, below which a face is not in the plane of its map
_CELL = 2.0**-10  # maps are compared if they round to the same multiples of this
_PHASE = 0.3183  # of a cell, so that round numbers do not lie on the border between two
_ROUNDS = 3
_ASKEW = np.array([0.2113, 0.5431, 0.8127])


class LinearMaps(NamedTuple):
    """Each of m maps gives c values at any point. They do not change along its normal."""

    normals: Floats  # (m, 3)
    centres: Floats  # (m, 3) a point in the plane
    values: Floats  # (m, c) at that point
    gradients: Floats  # (m, 3, c)

    def take(self, rows: Ints) -> "LinearMaps":
        return LinearMaps(*(each.take(rows, axis=0) for each in self))

    def on_loops(self, mesh: PolygonMesh, origin: Floats) -> Floats:
        """(l, c) values, given a map for each face of a mesh whose (0, 0, 0) lies at the origin.

        A map is first turned into the plane of its face, so that it keeps its scale there.
        """
        gradients, normals = self.gradients.copy(), mesh.normals
        cosines = np.einsum("ij,ij->i", self.normals, normals)
        faces = np.flatnonzero(np.abs(cosines) < _TURNED)
        # The shortest turn from one normal to the other, for vectors across the first.
        sums = normals[faces] + self.normals[faces] * np.where(cosines[faces, None] < 0, -1, 1)
        along = np.einsum("fj,fjc->fc", normals[faces], gradients[faces])
        gradients[faces] -= sums[:, :, None] * (along / (1 + np.abs(cosines[faces, None])))[:, None]
        offsets = self.values + np.einsum("fj,fjc->fc", origin - self.centres, gradients)
        values = offsets.repeat(mesh.sizes, axis=0)
        for axis, coordinates in enumerate(mesh.vertices.T):
            values += coordinates.take(mesh.loops)[:, None] * gradients[:, axis].repeat(
                mesh.sizes, 0
            )
        return values


def fitted_maps(corners: Floats, values: Floats) -> tuple[LinearMaps, Floats]:
    """The map of each triangle, from (t, 3, 3) corners with (t, 3, c) values; and the areas."""
    u, v = corners[:, 1] - corners[:, 0], corners[:, 2] - corners[:, 0]
    crossed = np.cross(u, v)
    squares = np.einsum("ij,ij->i", crossed, crossed)
    scaled = crossed / np.where(squares > 0, squares, np.inf)[:, None]
    gradients = np.cross(v, scaled)[:, :, None] * (values[:, 1] - values[:, 0])[:, None]
    gradients += np.cross(scaled, u)[:, :, None] * (values[:, 2] - values[:, 0])[:, None]
    return LinearMaps(unit(crossed), corners[:, 0], values[:, 0], gradients), np.sqrt(squares) / 2


class Agreement(NamedTuple):
    """When one triangle may take the map of another."""

    tolerances: Floats  # (c,) how far each value may then be off
    repeats: Flags  # (t, c) which values may also be off by whole numbers
    is_bound: Flags  # (t,) which triangles take only a map that lies in their own plane


def shared_maps(
    corners: Floats, values: Floats, polygons: Ints, agreement: Agreement
) -> tuple[LinearMaps, Ints]:
    """Few maps for many triangles, and the (t,) number of each triangle's map.

    Where maps agree, that of the largest triangle is kept. Those of larger triangles come first,
    whatever the order of the input. `polygons` has a number from 0 for each triangle. Those of one
    polygon are compared first, since they nearly always agree.
    """
    maps, areas = fitted_maps(corners, values)
    # Position breaks ties between equal areas.
    rising = np.argsort(areas * (1 + 1e-9 * np.sin(corners.sum(axis=1) @ _ASKEW)))

    def leaders(rows: Ints, groups: Ints) -> Ints:
        last = np.empty(groups.max(initial=0) + 1, np.int64)
        last[groups] = rows
        return last[groups]

    def agrees(rows: Ints, others: Ints, repeats: Flags | bool) -> Flags:
        other, own = maps.take(others), values.take(rows, axis=0)
        errors = (corners.take(rows, axis=0) - other.centres[:, None]) @ other.gradients
        errors += other.values[:, None] - own
        errors -= (np.rint(errors[:, 0]) * repeats)[:, None]
        is_close = np.abs(errors) <= agreement.tolerances + 2.0**-22 * np.abs(own)
        is_parallel = np.einsum("ij,ij->i", maps.normals[rows], other.normals) >= _SAME_PLANE
        return is_close.all(axis=(1, 2)) & is_parallel

    map_of = np.arange(len(areas), dtype=np.int64)
    others = leaders(rising, polygons[rising])
    rows, others = rising[others != rising], others[others != rising]
    map_of[rows] = np.where(agrees(rows, others, False), others, rows)

    waiting, shared = rising[map_of[rising] == rising], np.arange(len(areas), dtype=np.int64)
    for _ in range(_ROUNDS):
        # Values are compared at (0, 0, 0). One gradient serves a whole group for that, since the
        # rounding in each triangle's own would grow with its distance from there.
        own = maps.take(waiting)
        slopes = own.gradients.reshape(len(waiting), 3 * values.shape[2])
        powers = np.floor(np.log2(np.abs(slopes).max(axis=1, initial=0) + 1e-30) + _PHASE)[:, None]
        heights = np.einsum("ij,ij->i", own.normals, own.centres) * agreement.is_bound[waiting]
        kinds = _groups(powers, slopes / 2**powers, own.normals, heights[:, None])
        gradients = maps.gradients[leaders(waiting, kinds)]
        offsets = own.values - np.einsum("ij,ijc->ic", own.centres, gradients)
        offsets -= np.floor(offsets + _PHASE * _CELL) * agreement.repeats[waiting]
        shared[waiting] = leaders(waiting, _groups(kinds[:, None], offsets))
        is_asking = np.zeros(len(areas), bool)
        is_asking[waiting] = shared[waiting] != waiting
        rows = np.flatnonzero(is_asking[map_of])
        refused = map_of[rows[~agrees(rows, shared[map_of[rows]], agreement.repeats[rows])]]
        shared[refused] = refused
        waiting = waiting[np.isin(waiting, refused)]

    map_of, numbers = shared[map_of], np.empty(len(areas), np.int64)
    kept = rising[map_of[rising] == rising][::-1]
    numbers[kept] = np.arange(len(kept))
    return maps.take(kept), numbers[map_of]


def _groups(*tables: Floats) -> Ints:
    """A number from 0 for each set of rows that round alike in all these (n, k) tables."""
    cells = np.floor(np.hstack(tables).clip(-1e12, 1e12) / _CELL + _PHASE).astype(np.int64)
    hashes = cells.view(np.uint64) @ scrambled(np.arange(cells.shape[1]))
    return np.unique(hashes, return_inverse=True)[1]
