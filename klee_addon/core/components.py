"""Connected parts of a mesh."""

import numpy as np

from .arrays import Ints, run_offsets


def connected_parts(node_count: int, members: Ints, sizes: Ints) -> Ints:
    """For each node, the lowest one that polygons join it to. `members` lists their nodes."""
    root = np.arange(node_count)
    if len(sizes) == 0:
        return root
    high, low = members, np.repeat(np.minimum.reduceat(members, run_offsets(sizes)), sizes)
    while len(apart := np.flatnonzero(high != low)):
        high, low = high.take(apart), low.take(apart)
        np.minimum.at(root, np.maximum(high, low), np.minimum(high, low).astype(root.dtype))
        while not np.array_equal(shortcut := root.take(root), root):
            root = shortcut
        high, low = root.take(high), root.take(low)
    return root
