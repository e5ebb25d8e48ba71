"""Building a measure tree from points, and taking one apart again (sections 2.3 and 2.4).

The tree of axis 0 cuts the points into subsets, each cut by a tree of axis 1, and so on. The
tree of the last axis ends in buckets. A tree with a single subset has no node of its own.
"""

import math

import numpy as np

from ..base.arrays import Ints, run_offsets
from .nodes import NOTHING, Nodes, Points

# New nodes leave room for the growth by a fifth that can come before the next rebuild.
_FILL = 0.85


def subset_sizes(count: int, dimensions: int, bucket_width: int) -> list[int]:
    """How many of `count` points a new tree of each axis holds at most.

    The paper cuts each axis m^(1/d) ways. Cutting it (m / bucket)^(1/d) ways is the tuned
    partition: the last trees are fewer and longer, and a bucket spans as much of every axis.
    """
    fill = _fill(bucket_width)
    sizes = [max(count, fill)]
    for axes_left in range(dimensions, 1, -1):
        ways = round((sizes[-1] / fill) ** (1 / axes_left))
        sizes.append(math.ceil(sizes[-1] / ways))
    return sizes


def build(nodes: Nodes, points: Points, axis: int, sizes: list[int]) -> int:
    """The root of a new tree of `axis` over `points`, cut by `subset_sizes`."""
    count = len(points.ids)
    while axis + 1 < nodes.dimensions and count <= sizes[axis + 1]:
        axis += 1
    if axis + 1 == nodes.dimensions:
        level = into_buckets(nodes, points)
    else:
        subsets = cut(points, axis, math.ceil(count / sizes[axis + 1]))
        level = np.array([build(nodes, subset, axis + 1, sizes) for subset in subsets])
    while len(level) > 1:
        level = into_branches(nodes, level, axis)
    return int(level[0])


def cut(points: Points, axis: int, ways: int) -> list[Points]:
    """Subsets of equal size, in order along `axis`."""
    order = _order(points, axis)
    starts = run_offsets(_even_sizes(len(order), ways))
    return [points.take(part) for part in np.split(order, starts[1:])]


def into_buckets(nodes: Nodes, points: Points) -> Ints:
    """New buckets, in order along the last axis."""
    ordered = points.take(_order(points, nodes.dimensions - 1))
    return nodes.new_buckets(ordered, _degrees(len(points.ids), nodes.widths.bucket))


def into_branches(nodes: Nodes, children: Ints, axis: int) -> Ints:
    """New branches over `children`, in their order."""
    return nodes.new_branches(children, _degrees(len(children), nodes.widths.branch), axis)


def dismantle(nodes: Nodes, roots: Ints) -> Points:
    """Release the subtrees at `roots`. Their points come back with the σ of their paths summed."""
    level, found = roots, []
    while len(level):
        nodes.release(level)
        found.append(level[nodes.is_bucket[level]])
        children = nodes.children[level[~nodes.is_bucket[level]]]
        level = children[children != NOTHING]
        nodes.sigma[:, level] += nodes.sigma[:, nodes.parent[level]]
    buckets = np.concatenate(found)
    stabs = nodes.point_sigma.take(buckets, axis=1) + nodes.sigma[:, buckets, None]
    slots = Points(
        nodes.point_ids.take(buckets, axis=0).ravel(),
        nodes.coordinates.take(buckets, axis=1).reshape(nodes.dimensions, -1),
        nodes.probabilities.take(buckets, axis=0).ravel(),
        stabs.reshape(nodes.channels, -1),
    )
    return slots.take(np.flatnonzero(slots.ids >= 0))


def _order(points: Points, axis: int) -> Ints:
    """By `axis`, and ties by the axes after it, so that a plane of points is cut into strips."""
    order = np.argsort(points.coordinates[axis])
    values = points.coordinates[axis][order]
    if (values[1:] == values[:-1]).any():
        return np.lexsort(np.roll(points.coordinates, -axis, axis=0)[::-1])
    return order


def _fill(width: int) -> int:
    return min(width - 1, int(_FILL * width))


def _degrees(count: int, width: int) -> Ints:
    """`count` children dealt to one node if they fit, else to nodes that are at least half full."""
    if count < width:
        return np.array([count])
    return _even_sizes(count, min(math.ceil(count / _fill(width)), count // (width // 2)))


def _even_sizes(count: int, ways: int) -> Ints:
    return (count + np.arange(ways)) // ways
