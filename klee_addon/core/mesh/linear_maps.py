"""Values that vary linearly across a plane, such as the UVs of a face, and when two maps agree."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, ranges, run_numbers
from ..base.hashing import scrambled
from .polygon_mesh import PolygonMesh

_SAME_PLANE = 1 - 1e-6  # the cosine between two normals
_TURNED = 1 - 1e-4  # the same, below which a face is not in the plane of its map
_CELL = 2.0**-10  # maps are compared if they round to the same multiples of this
_PHASE = 0.3183  # of a cell, so that round numbers do not lie on the border between two
_ROUNDS = 3
_MOST_PAIRS = 500_000
_ASKEW = np.array([0.2113, 0.5431, 0.8127])


class LinearMaps(NamedTuple):
    """Each of m maps gives c values at any point. They do not change along its normal."""

    normals: Floats  # (m, 3)
    centres: Floats  # (m, 3) a point in the plane
    values: Floats  # (m, c) at that point
    gradients: Floats  # (m, 3, c)

    def take(self, rows: Ints) -> "LinearMaps":
        return LinearMaps(*(each.take(rows, axis=0) for each in self))

    def steepness(self) -> Floats:
        """(m,) a number that is nearly the same for maps that agree, and seldom for others."""
        slopes = np.abs(self.gradients).reshape(len(self.values), -1)
        return np.einsum("mk,k->m", slopes, _weights(slopes.shape[1]))

    def order(self, repeats: Flags) -> Ints:
        """The maps by rising steepness, whichever of several that agree was kept for them.

        `repeats` is (m, c), as in `Agreement`.
        """
        steepness = self.steepness() + 1e-30
        starts = self.values - np.einsum("mi,mic->mc", self.centres, self.gradients)
        starts -= np.floor(starts + _PHASE * _CELL) * repeats
        slopes = self.gradients.reshape(len(starts), -1) / steepness[:, None]
        others = np.hstack([starts, slopes, self.normals])
        ties = np.einsum("mk,k->m", others, _weights(others.shape[1]))
        # Complex numbers sort as pairs.
        return np.argsort(np.floor(np.log2(steepness) * 64 + _PHASE) + 1j * ties, kind="stable")

    def on_loops(self, mesh: PolygonMesh, origin: Floats) -> Floats:
        """The c values at each loop, given a map for each face and the mesh's (3,) origin.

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
        points = [axis.take(mesh.loops) for axis in mesh.vertices.T]
        values = np.ascontiguousarray(offsets.T).repeat(mesh.sizes, axis=1)
        for column, gradient in zip(values, gradients.transpose(2, 1, 0), strict=True):
            for coordinates, slopes in zip(points, gradient, strict=True):
                column += coordinates * slopes.repeat(mesh.sizes)
        return values.T


class Agreement(NamedTuple):
    """When one triangle may take the map of another."""

    tolerances: Floats  # (c,) how far each value may then be off
    repeats: Flags  # (t, c) which values may also be off by whole numbers
    is_bound: Flags  # (t,) which triangles take only a map that lies in their own plane


def shared_maps(
    corners: Floats, values: Floats, polygons: Ints, agreement: Agreement
) -> tuple[LinearMaps, Ints]:
    """Few maps for many triangles, and the (t,) number of each triangle's map.

    Where maps agree, that of the largest triangle is kept. `corners` is (t, 3, 3), and `values`
    (t, 3, c) has the values there. `polygons` has a number from 0 for each triangle: those of one
    polygon are compared first, since they nearly always agree.
    """
    # The triangles go last in each array from here on, which NumPy works through much faster.
    corners, values = (np.ascontiguousarray(each.transpose(1, 2, 0)) for each in (corners, values))
    repeats, tolerances = agreement.repeats.T, agreement.tolerances[:, None]
    normals, gradients, areas = _fitted(corners, values)
    offsets = values[0] - np.einsum("it,ict->ct", corners[0], gradients)  # the values at (0, 0, 0)
    # Position breaks ties between equal areas.
    rising = np.argsort(areas * (1 + 1e-9 * np.sin(np.einsum("i,kit->t", _ASKEW, corners))))

    def leaders(rows: Ints, groups: Ints) -> Ints:
        last = np.empty(groups.max(initial=0) + 1, np.int64)
        last[groups] = rows
        return last[groups]

    def agrees(rows: Ints, others: Ints, *, in_tiles: bool) -> Flags:
        own = values.take(rows, axis=2)
        errors = np.einsum("kit,ict->kct", corners.take(rows, 2), gradients.take(others, 2))
        errors += offsets.take(others, axis=1) - own
        if in_tiles:
            errors -= np.rint(errors[0]) * repeats.take(rows, axis=1)
        is_close = np.abs(errors).max(axis=0) <= tolerances + 2.0**-21 * np.abs(own[0])
        cosines = np.einsum("it,it->t", normals.take(rows, 1), normals.take(others, 1))
        return is_close.all(axis=0) & (cosines >= _SAME_PLANE)

    map_of, others = np.arange(len(areas), dtype=np.int64), np.empty(len(areas), np.int64)
    others[rising] = leaders(rising, polygons[rising])
    rows = np.flatnonzero(others != map_of)
    map_of[rows] = np.where(agrees(rows, others[rows], in_tiles=False), others[rows], rows)

    waiting, shared = rising[map_of[rising] == rising], np.arange(len(areas), dtype=np.int64)
    for _ in range(_ROUNDS):
        centres, own = corners[0].take(waiting, axis=1), normals.take(waiting, axis=1)
        slopes = gradients.reshape(-1, len(areas)).take(waiting, axis=1)
        powers = np.floor(np.log2(np.abs(slopes).max(axis=0) + 1e-30) + _PHASE)
        heights = np.einsum("it,it->t", own, centres) * agreement.is_bound[waiting]
        kinds = _groups(powers, heights, *slopes / np.exp2(powers), *own)
        # Values are compared at (0, 0, 0). One gradient serves a whole group for that, since the
        # rounding in each triangle's own would grow with its distance from there.
        common = gradients.take(leaders(waiting, kinds), axis=2)
        starts = values[0].take(waiting, axis=1) - np.einsum("it,ict->ct", centres, common)
        starts -= np.floor(starts + _PHASE * _CELL) * repeats.take(waiting, axis=1)
        shared[waiting] = leaders(waiting, _groups(kinds, *starts))
        is_asking = np.zeros(len(areas), bool)
        is_asking[waiting] = shared[waiting] != waiting
        rows = np.flatnonzero(is_asking[map_of])
        refused = map_of[rows[~agrees(rows, shared[map_of[rows]], in_tiles=True)]]
        shared[refused] = refused
        waiting = waiting[np.isin(waiting, refused)]

    map_of, numbers = shared[map_of], np.empty(len(areas), np.int64)
    kept = np.flatnonzero(map_of == np.arange(len(map_of)))
    numbers[kept] = np.arange(len(kept))
    arrays = normals, corners[0], values[0], gradients
    return LinearMaps(*(np.moveaxis(a.take(kept, axis=-1), -1, 0) for a in arrays)), numbers[map_of]


def agreeing_maps(
    known: LinearMaps, new: LinearMaps, extents: Floats, agreement: Agreement
) -> Ints | None:
    """For each new map, a known one that agrees with it in its (2, 3) extent, or else -1.

    Returns None if there are too many pairs to compare.
    """
    steepness, wanted = known.steepness(), new.steepness()
    order = np.argsort(steepness, kind="stable")
    first = np.searchsorted(steepness[order], wanted * (1 - _CELL), "left")
    counts = np.searchsorted(steepness[order], wanted * (1 + _CELL), "right") - first
    if counts.sum(dtype=np.int64) > _MOST_PAIRS:
        return None
    rows, found = run_numbers(counts), order[ranges(first, counts)]
    is_parallel = np.einsum("pi,pi->p", new.normals[rows], known.normals[found]) >= _SAME_PLANE
    rows, found = rows[is_parallel], found[is_parallel]
    own, other, middles = new.take(rows), known.take(found), extents[rows].mean(axis=1)
    here, there = (
        each.values + np.einsum("pi,pic->pc", middles - each.centres, each.gradients)
        for each in (own, other)
    )
    errors = np.abs(here - there - np.rint(here - there) * agreement.repeats[rows])
    errors += np.einsum(
        "pi,pic->pc", extents[rows, 1] - middles, np.abs(own.gradients - other.gradients)
    )
    agrees = (errors <= agreement.tolerances + 2.0**-21 * np.abs(here)).all(axis=1)
    heights = np.einsum("pi,pi->p", own.normals, own.centres - other.centres)
    agrees &= ~agreement.is_bound[rows] | (np.abs(heights) <= _CELL)
    same = np.full(len(wanted), -1)
    same[rows[agrees]] = found[agrees]
    return same


def _weights(count: int) -> Floats:
    """Numbers of which no simple sum equals another."""
    return 1.5 + np.sin(1.0 + np.arange(count) ** 2)


def _fitted(corners: Floats, values: Floats) -> tuple[Floats, Floats, Floats]:
    """(3, t) normals, (3, c, t) gradients and areas, of (3, 3, t) corners and (3, c, t) values."""
    u, v = corners[1:] - corners[0]
    crossed = np.cross(u, v, axis=0)
    squares = np.einsum("it,it->t", crossed, crossed)
    scaled = crossed / np.where(squares > 0, squares, np.inf)
    gradients = np.cross(v, scaled, axis=0)[:, None] * (values[1] - values[0])
    gradients += np.cross(scaled, u, axis=0)[:, None] * (values[2] - values[0])
    lengths = np.sqrt(squares)
    return np.ascontiguousarray(scaled * lengths), np.ascontiguousarray(gradients), lengths / 2


def _groups(*columns: Floats | Ints) -> Ints:
    """A number from 0 for each set of places at which all these (n,) arrays round alike.

    They are compared by a hash, since the caller checks each match.
    """
    cells = np.floor(np.clip(columns, -1e12, 1e12) / _CELL + _PHASE).astype(np.int64)
    hashes = (cells.view(np.uint64) * scrambled(np.arange(len(cells)))[:, None]).sum(axis=0)
    return np.unique(hashes, return_inverse=True)[1]
