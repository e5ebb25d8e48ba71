"""Taking out what rounding leaves in a closed triangle mesh: gaps, specks and slivers."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Floats, packed, ranges, reduce_runs, run_lengths, starts_run
from ..base.components import linked_parts
from ..base.hashing import edge_hashes, scrambled
from .polygon_mesh import PolygonMesh

_PATIENCE = 3  # rounds of flips that leave no fewer slivers


def on_planes(
    vertices: Floats, planes: Sequence[Floats], targets: Sequence[Floats], reach: float
) -> Floats:
    """Each coordinate as float32, or the target of the nearest ascending plane within reach."""
    moved = vertices.astype(np.float32).astype(np.float64)
    for axis, values in enumerate(vertices.T):
        nearest = np.searchsorted((planes[axis][1:] + planes[axis][:-1]) / 2, values)
        is_near = np.abs(planes[axis][nearest] - values) <= reach
        moved[is_near, axis] = targets[axis][nearest[is_near]]
    return moved + 0.0


def tidied(mesh: PolygonMesh, tolerance: float) -> PolygonMesh:
    """Without slivers, twins, or whole parts that are thinner than the tolerance."""
    mesh = without_twins(without_slivers(mesh, tolerance))
    shell_of = mesh.components()
    is_thick = np.abs(mesh.volumes(shell_of)) > tolerance / 2 * np.bincount(shell_of, mesh.areas, 1)
    return mesh.take(is_thick[shell_of]).compacted()


def without_slivers(mesh: PolygonMesh, tolerance: float) -> PolygonMesh:
    """Welded, and without edges or triangles that are thinner than the tolerance."""
    mesh = mesh.welded()
    counts: list[int] = []
    while True:
        if (mesh.edge_lengths < tolerance).any():
            mesh = without_twins(_collapsed(mesh, tolerance))
        is_sliver = 4 * mesh.areas < tolerance * mesh.edge_lengths.reshape(-1, 3).max(axis=1)
        counts.append(int(is_sliver.sum()))
        # A flip may lay bare another sliver, and a few are only ever passed on.
        if counts[-1] == 0 or len(counts) - np.argmin(counts) > _PATIENCE:
            return mesh
        mesh = _slivers_flipped(mesh, is_sliver)


def _collapsed(mesh: PolygonMesh, tolerance: float) -> PolygonMesh:
    short = np.column_stack([mesh.loops, mesh.heads])[mesh.edge_lengths < tolerance]
    leaders = linked_parts(len(mesh.vertices), short)
    return replace(mesh, loops=leaders.astype(np.int64)[mesh.loops])


def without_twins(mesh: PolygonMesh) -> PolygonMesh:
    """Without faces that lie back to back, or whose edges only run there and back."""
    hashes = edge_hashes(scrambled(mesh.loops), scrambled(mesh.heads))
    sums = reduce_runs(np.add, hashes, mesh.sizes).view(np.int64)  # negated if a face is flipped
    order = np.lexsort([sums, np.abs(sums)])
    twin_of, turns = np.cumsum(starts_run(np.abs(sums[order]))) - 1, np.sign(sums[order])
    alike = run_lengths(starts_run(twin_of, turns))
    is_surplus = ranges(np.zeros_like(alike), alike) < np.bincount(twin_of, turns)[twin_of] * turns
    return mesh.take(np.sort(order[is_surplus]))


def _slivers_flipped(mesh: PolygonMesh, is_sliver: Flags) -> PolygonMesh:
    """Triangles of no height give their apex to the neighbour across their longest edge."""
    bases = mesh.starts + mesh.edge_lengths.reshape(-1, 3).argmax(axis=1)
    slivers, keys = np.flatnonzero(is_sliver), packed(mesh.loops, mesh.heads)
    order = np.argsort(keys)
    reverse = packed(mesh.heads, mesh.loops)[bases[slivers]]
    across = order[np.searchsorted(keys[order], reverse).clip(0, len(order) - 1)]
    others = across // 3
    apexes, far = (mesh.heads[mesh.following[edges]] for edges in (bases[slivers], across))
    # Two slivers flip only to a shorter edge, or they would flip for ever.
    new_lengths = np.linalg.norm(mesh.vertices[apexes] - mesh.vertices[far], axis=1)
    is_pair = (bases[others] == across) & (slivers < others)
    is_free = ~is_sliver[others] | is_pair & (new_lengths < mesh.edge_lengths[across])
    chosen = np.flatnonzero(is_free & (keys[across] == reverse))
    chosen = chosen[np.unique(others[chosen], return_index=True)[1]]
    chosen = chosen[~np.isin(slivers[chosen], others[chosen])]
    loops, like = mesh.loops.copy(), np.arange(len(mesh))
    loops[mesh.following[across[chosen]]] = apexes[chosen]
    loops[mesh.following[bases[slivers[chosen]]]] = far[chosen]
    like[slivers[chosen]] = others[chosen]
    return mesh.with_faces(loops, mesh.sizes, like)
