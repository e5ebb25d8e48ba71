"""Inserting and deleting boxes in a measure tree (section 2.2).

A box's weight is added to σ at the highest nodes that lie wholly inside it; a negative weight
deletes it. The search goes down a level at a time, and the invariants are restored on the way back.
"""

import numpy as np

from ..base.arrays import Flags, Floats, Ints, starts_run
from .nodes import NOTHING, Nodes, count_in_rows

# The most buckets, or (node, box) pairs, examined at once: few enough to stay in the cache.
_BATCH = 1024


def cover(nodes: Nodes, root: int, weight: Ints, box: Floats, left: Floats | None = None) -> None:
    """Add a (channels,) weight inside a (2, d) box, and take it away inside `left`, its old place.

    The two halves of a move share one search, and whatever lies in both is not touched.
    """
    boxes = np.array([box] if left is None else [box, left])
    inner, outer = (limits.T[:, :, None] for limits in _limits(boxes))
    level, branch_levels, buckets, crossings = np.array([root]), [], [], []
    while True:
        inside, crossed = _classify(nodes.bounds.take(level, axis=1), inner, outer, axis=1)
        is_bucket, is_crossed = nodes.is_bucket[level], crossed.any(axis=0)
        # A branch that one box holds and the other crosses leaves both to its children.
        inside &= is_bucket | ~is_crossed
        net = inside[0].view(np.int8) - inside[1:].any(axis=0)
        if len(rows := np.flatnonzero(net != 0)):
            nodes.sigma[:, level[rows]] += weight[:, None] * net[rows]
        if len(rows := np.flatnonzero(is_crossed & is_bucket)):
            buckets.append(level[rows])
            crossings.append(crossed.take(rows, axis=1))
        branches = level[is_crossed & ~is_bucket]
        if len(branches) == 0:
            break
        branch_levels.append(branches)
        children = nodes.children.take(branches, axis=0)
        level = children[children != NOTHING]

    for level, crossed in zip(buckets, crossings, strict=True):
        for start in range(0, len(level), _BATCH):
            batch = slice(start, start + _BATCH)
            _cover_points(nodes, level[batch], crossed[:, batch], boxes, weight)
    for branches in reversed(branch_levels):
        nodes.settle_branches(branches)


def _cover_points(nodes: Nodes, buckets: Ints, crossed: Flags, boxes: Floats, weight: Ints) -> None:
    """Do the work of `cover` point by point, where (boxes, buckets) `crossed` calls for it."""
    net = np.zeros((len(buckets), nodes.widths.bucket), np.int8)
    for box, rows, sign in zip(boxes, crossed, (np.add, np.subtract), strict=False):
        inside = _contains(box[..., None, None], nodes.coordinates.take(buckets[rows], axis=1))
        net[rows] = sign(net[rows], inside.view(np.int8))
    changed = np.flatnonzero(count_in_rows(net != 0))
    if len(weight) == 1:
        weight = weight.astype(np.int8)  # it is 1 or -1, and a narrow product is much quicker
    nodes.settle_buckets(buckets[changed], weight[:, None, None] * net.take(changed, axis=0))


def cover_many(nodes: Nodes, root: int, boxes: Floats, weights: Ints) -> None:
    """Add (channels, n) weights inside (n, 2, d) boxes, searching for all of them side by side."""
    if len(boxes) == 0:
        return
    inner, outer = _limits(boxes)
    corners = np.ascontiguousarray(boxes.transpose(1, 2, 0))
    searched: dict[int, set[int]] = {}  # by depth: the nodes that need settling
    waiting: list[tuple[int, Ints, Ints]] = [(0, np.full(len(boxes), root), np.arange(len(boxes)))]
    while waiting:
        depth, node, box = waiting.pop()
        if len(node) > _BATCH:
            waiting.append((depth, node[_BATCH:], box[_BATCH:]))
            node, box = node[:_BATCH], box[:_BATCH]
        if depth:  # the pair names a branch that the box crosses: go on to its children
            node = nodes.children.take(node, axis=0)
        node = node.reshape(len(box), -1)
        inside, crossed = _classify(
            nodes.bounds.take(node, axis=1), inner[:, box, None], outer[:, box, None], axis=0
        )
        box = np.broadcast_to(box[:, None], node.shape)
        for sigma, weight in zip(nodes.sigma, weights, strict=True):
            np.add.at(sigma, node[inside], weight[box[inside]])
        node, box = node[crossed], box[crossed]
        searched.setdefault(depth, set()).update(node.tolist())
        is_bucket = nodes.is_bucket[node]
        _cover_pairs(nodes, node[is_bucket], box[is_bucket], corners, weights)
        if not is_bucket.all():
            waiting.append((depth + 1, node[~is_bucket], box[~is_bucket]))

    for depth in sorted(searched, reverse=True):
        level = np.fromiter(searched[depth], np.intp)
        nodes.settle_buckets(level[nodes.is_bucket[level]])
        nodes.settle_branches(level[~nodes.is_bucket[level]])


def _cover_pairs(nodes: Nodes, buckets: Ints, boxes: Ints, corners: Floats, weights: Ints) -> None:
    """Add the weight of each box, a column of (2, d, n) `corners`, to its points in its bucket."""
    order = np.argsort(buckets)
    for start in range(0, len(order), _BATCH):
        batch = order[start : start + _BATCH]
        bucket, box = buckets[batch], boxes[batch]
        inside = _contains(corners[:, :, box, None], nodes.coordinates.take(bucket, axis=1))
        firsts = np.flatnonzero(starts_run(bucket))
        change = np.add.reduceat(weights[:, box, None] * inside, firsts, axis=1)
        nodes.point_sigma[:, bucket[firsts]] += change


def _limits(boxes: Floats) -> tuple[Floats, Floats]:
    """Two (2d, n) arrays to compare with `Nodes.bounds`.

    A node is inside a box if its bounds are at least the first, and meets it if at most the second.
    """
    low, high = boxes[:, 0].T, boxes[:, 1].T
    return np.concatenate([low, -high]), np.concatenate([high, -low])


def _classify(bounds: Floats, inner: Floats, outer: Floats, axis: int) -> tuple[Flags, Flags]:
    """Which nodes lie inside their box, and which are crossed by its surface."""
    meets = np.logical_and.reduce(bounds <= outer, axis)
    inside = meets & np.logical_and.reduce(bounds >= inner, axis)
    return inside, meets ^ inside


def _contains(corners: Floats, coordinates: Floats) -> Flags:
    """Which (d, ...) coordinates lie in (2, d, ...) corners. An unused place, NaN, never does."""
    return ((coordinates >= corners[0]) & (coordinates <= corners[1])).all(axis=0)
