"""Whether meshes of any shape enclose a solid, once their normals are made consistent."""

import numpy as np

from ..base.arrays import Ints, packed, run_lengths, run_offsets, starts_run
from ..base.components import linked_parts
from .loose_parts import is_open, split_into_solids
from .surfaces import Flaw, Surfaces

_FLAT = 1e-7  # a solid with less volume than this times its size cubed is a flat sheet


def closed_solids(meshes: Surfaces) -> tuple[Surfaces, Ints, Ints]:
    """The s solids of the meshes, the (s,) mesh of each, and its (s,) flaw: NONE, OPEN or FLAT."""
    solids, mesh_of = split_into_solids(meshes)
    if is_open(solids).any():
        solids, solid_of = split_into_solids(_oriented(solids))
        mesh_of = mesh_of[solid_of]
    bounds = solids.bounds()
    is_flat = np.abs(solids.volumes(bounds)) <= _FLAT * np.ptp(bounds, axis=1).max(1) ** 3
    return solids, mesh_of, np.select([is_open(solids), is_flat], [Flaw.OPEN, Flaw.FLAT], Flaw.NONE)


def _oriented(meshes: Surfaces) -> Surfaces:
    """Make normals consistent: in each connected part, flip the minority of its triangles."""
    triangles, count = meshes.triangles, len(meshes.triangles)
    tails, heads = triangles.ravel(), np.roll(triangles, -1, axis=1).ravel()
    keys = packed(np.minimum(tails, heads), np.maximum(tails, heads))
    order = np.argsort(keys, kind="stable")
    lengths = run_lengths(starts_run(keys[order]))
    first = run_offsets(lengths)[lengths == 2]
    a, b = order[first], order[first + 1]
    # Triangle t is node t as it is, and node t + count if it is flipped.
    other = b // 3 + count * (tails[a] == tails[b])
    pairs = np.column_stack([a // 3, other, a // 3 + count, (other + count) % (2 * count)])
    kept, flipped = linked_parts(2 * count, pairs.reshape(-1, 2)).reshape(2, -1)
    votes = np.bincount(kept, minlength=2 * count)
    flips = (votes[flipped] > votes[kept]) | (votes[flipped] == votes[kept]) & (flipped < kept)
    return meshes._replace(triangles=np.where(flips[:, None], triangles[:, ::-1], triangles))
