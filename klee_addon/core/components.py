"""Connected parts of a mesh."""

import numpy as np

from .arrays import Ints, run_offsets, running_total


def connected_parts(node_count: int, members: Ints, sizes: Ints) -> Ints:
    """For each node, the lowest one that polygons join it to. `members` lists their nodes."""
    if len(sizes) == 0:
        return np.arange(node_count)
    lowest = np.repeat(np.minimum.reduceat(members, run_offsets(sizes)), sizes)
    return _lowest_linked(node_count, members, lowest)


def closed_parts(node_count: int, members: Ints, sizes: Ints) -> Ints:
    """The same for a closed surface. It runs along each edge both ways, so one way will do."""
    ends, following = running_total(sizes), np.append(members[1:], members[:1])
    following[ends - 1] = members.take(ends - sizes)
    return _lowest_linked(node_count, members, following)


def _lowest_linked(node_count: int, high: Ints, low: Ints) -> Ints:
    """Join the nodes of those links that lead down."""
    rows = (high > low).nonzero()[0]
    high, low = high.take(rows).astype(np.intp), low.take(rows).astype(np.intp)
    root = np.arange(node_count)
    root[high] = low  # any lower neighbour will do for a start, and `minimum.at` can be slow
    while len(high):
        while ((shortcut := root.take(root)) != root).any():
            root = shortcut
        high, low = root.take(high), root.take(low)
        rows = (high != low).nonzero()[0]
        high, low = high.take(rows), low.take(rows)
        np.minimum.at(root, np.maximum(high, low), np.minimum(high, low))
    return root
