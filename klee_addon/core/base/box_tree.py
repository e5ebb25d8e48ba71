"""A bounding volume hierarchy that answers many queries at once."""

import numpy as np

from .arrays import Floats, Ints

_FAN = 8  # children of a node
_TOP = 64  # the most nodes at the top level, where every query tests them all
_BITS = 20  # of each coordinate, in the order of the leaves
_BATCH = 4096  # queries, which bounds memory


class BoxTree:
    """Finds which of (n, 2, d) boxes meet others, for d up to 3. Boxes are closed, and may be flat.

    With (n,) `groups`, the number of a box's group is a further coordinate, which queries have too.
    """

    def __init__(self, boxes: Floats, groups: Ints | None = None) -> None:
        self._order = np.argsort(_morton_codes(boxes.mean(axis=1)), kind="stable")
        if groups is not None:
            self._order = self._order[np.argsort(groups[self._order], kind="stable")]
            boxes = np.dstack([boxes, np.column_stack([groups, groups])])
        # A node is its low corner and its negated high corner, so that one comparison tests both.
        level = np.hstack([boxes[self._order, 0], -boxes[self._order, 1]]).T
        self._levels = []
        while level.shape[1] > _TOP:
            level = np.pad(level, ((0, 0), (0, -level.shape[1] % _FAN)), constant_values=np.inf)
            self._levels.append(level.reshape(len(level), -1, _FAN))
            level = self._levels[-1].min(axis=2)
        self._top = np.ascontiguousarray(level)

    def pairs(self, low: Floats, high: Floats) -> tuple[Ints, Ints]:
        """For queries with these (q, d) corners, each query and box that meet, by rising query."""
        limits = np.hstack([high, -low]).T
        queries, boxes = [], []
        for start in range(0, max(len(low), 1), _BATCH):
            batch = limits[:, start : start + _BATCH, None]
            query, node = np.nonzero((self._top[:, None] <= batch).all(axis=0))
            for level in reversed(self._levels):
                meets = level.take(node, axis=1) <= batch.take(query, axis=1)
                pair, child = np.nonzero(meets.all(axis=0))
                query, node = query[pair], node[pair] * _FAN + child
            queries.append(query + start)
            boxes.append(self._order[node])
        return np.concatenate(queries), np.concatenate(boxes)


def bounds_of_triangles(corners: Floats) -> Floats:
    """The (t, 2, d) boxes around triangles with these (t, 3, d) corners."""
    a, b, c = corners.transpose(1, 0, 2)
    return np.stack([np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)], axis=1)


def _morton_codes(points: Floats) -> Ints:
    """Numbers that are close for points that are close: their coordinates' bits, interleaved."""
    codes = np.zeros(len(points), np.int64)
    if len(points) and (size := np.ptp(points, axis=0).max()) > 0:
        cells = ((points - points.min(axis=0)) / size * (2**_BITS - 1)).astype(np.int64)
        count, half = points.shape[1], _BITS // 2
        numbers = np.arange(2**half, dtype=np.int64)
        spread = np.sum([(numbers >> bit & 1) << count * bit for bit in range(half)], axis=0)
        for axis, values in enumerate(cells.T):
            upper, lower = np.divmod(values, 2**half)
            codes |= (spread[upper] << count * half | spread[lower]) << axis
    return codes
