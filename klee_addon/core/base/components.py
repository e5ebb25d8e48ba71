"""Connected parts of a mesh."""

from collections.abc import Iterable
from itertools import starmap

import numpy as np

from .arrays import Ints, run_offsets, running_total
from .steps import Steps, run


def connected_parts(node_count: int, members: Ints, sizes: Ints) -> Ints:
    """For each node, the lowest one that polygons join it to. `members` lists their nodes."""
    if len(sizes) == 0:
        return np.arange(node_count)
    lowest = np.repeat(np.minimum.reduceat(members, run_offsets(sizes)), sizes)
    return run(_lowest_linked(node_count, [(members, lowest)]))


def linked_parts(node_count: int, pairs: Ints) -> Ints:
    """The same for (p, 2) pairs of nodes."""
    return connected_parts(node_count, pairs.ravel(), np.full(len(pairs), 2))


def closed_part_steps(node_count: int, polygons: Iterable[tuple[Ints, Ints]]) -> Steps[Ints]:
    """The same for a closed surface, which comes as batches of members and sizes.

    It runs along each edge both ways, so one way will do.
    """

    def edges(members: Ints, sizes: Ints) -> tuple[Ints, Ints]:
        ends, following = running_total(sizes), np.append(members[1:], members[:1])
        following[ends - 1] = members.take(ends - sizes)
        return members, following

    return _lowest_linked(node_count, starmap(edges, polygons))


def _lowest_linked(node_count: int, batches: Iterable[tuple[Ints, Ints]]) -> Steps[Ints]:
    """Join the nodes of those links that lead down."""
    root, links = np.arange(node_count), []
    for high, low in batches:
        rows = (high > low).nonzero()[0]
        high, low = high.take(rows), low.take(rows)
        root[high] = low  # any lower neighbour will do for a start, and `minimum.at` can be slow
        links.append((high, low))
        yield 0.0
    while links:
        while ((shortcut := root.take(root)) != root).any():
            root = shortcut
            yield 0.5
        unsettled, links = links, []
        while unsettled:
            high, low = map(shortcut.take, unsettled.pop())
            if len(rows := (high != low).nonzero()[0]):
                high, low = high.take(rows), low.take(rows)
                np.minimum.at(root, np.maximum(high, low), np.minimum(high, low))
                links.append((high, low))
            yield 0.5
    return root
