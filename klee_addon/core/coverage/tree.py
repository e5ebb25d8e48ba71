"""The measure tree, kept in balance as points come and go (sections 2.2 to 2.4)."""

import numpy as np

from ..base.arrays import Floats, Ints
from .nodes import BARE, EXPECTED, NOTHING, SIZE, Nodes, Points, Widths, apply_sigma
from .tree_building import build, cut, dismantle, into_branches, into_buckets, subset_sizes

# The whole tree is rebuilt after this many point updates for each point it was built with.
REBUILD_SHARE = 1 / 5


class MeasureTree:
    """Points and their stabbing counts. It holds no boxes, and checks no input."""

    def __init__(self, points: Points, widths: Widths) -> None:
        self.nodes = Nodes(len(points.coordinates), widths)
        self.nodes.expect_ids(len(points.ids))
        self._build(points)

    @property
    def size(self) -> int:
        return int(self.nodes.totals[SIZE, self.root])

    def measures(self) -> tuple[int, float]:
        """The discrete measure and its expected value, read from the root."""
        totals = self.nodes.totals[:, self.root, None].copy()
        apply_sigma(totals, self.nodes.sigma[:, self.root, None])
        return int(totals[SIZE, 0] - totals[BARE, 0]), float(totals[EXPECTED, 0])

    def holds(self, point_id: int) -> bool:
        bucket_of = self.nodes.bucket_of
        return 0 <= point_id < len(bucket_of) and bucket_of[point_id] != NOTHING

    def insert(self, point_id: int, point: Floats, probability: float, stab: Ints) -> None:
        """Add a (d,) point whose stabbing count is the (channels,) `stab`."""
        nodes, path = self.nodes, [self.root]
        while not nodes.is_bucket[node := path[-1]]:
            axis, children = nodes.axis[node], nodes.children[node]
            # The last child that starts at or before the point, or else the first.
            place = nodes.bounds[axis][children[1:]].searchsorted(point[axis], side="right")
            path.append(children[place])
        nodes.expect_ids(point_id + 1)
        # This σ may be negative. Push-ups carry that towards the root, where it cancels.
        sigma = stab - nodes.sigma.take(path, axis=1).sum(axis=1)
        nodes.add_point(node, point_id, point, probability, sigma)
        self._repair(node)

    def delete(self, point_id: int) -> None:
        self._repair(self.nodes.remove_point(point_id))

    def rebuild(self) -> None:
        """Cut the points afresh, for the number that there now are."""
        old = self.nodes
        points = dismantle(old, np.array([self.root]))
        self.nodes = Nodes(old.dimensions, old.widths)  # so that a tree that shrank frees memory
        self.nodes.bucket_of = old.bucket_of
        self.nodes.widen(old.channels)
        self._build(points)

    def _build(self, points: Points) -> None:
        count, width = len(points.ids), self.nodes.widths.bucket
        self.subset_sizes = subset_sizes(count, self.nodes.dimensions, width)
        self.updates_left = max(int(REBUILD_SHARE * count), width)
        self.nodes.reserve(3 * count // (2 * width))
        self.root = build(self.nodes, points, 0, self.subset_sizes)

    def _repair(self, node: int) -> None:
        """Restore the invariants and the balance, from a bucket that changed up to the root."""
        nodes = self.nodes
        while node != NOTHING:
            parent, alone = nodes.parent[node], np.array([node])
            if nodes.degree[node] == 0:
                nodes.release(alone)
                self._replace(parent, alone, alone[:0], nodes.axis[node])
            else:
                if nodes.is_bucket[node]:
                    nodes.fit_buckets(alone)
                    nodes.settle_buckets(alone)
                else:
                    nodes.fit_branches(alone)
                    nodes.settle_branches(alone)
                self._balance(node, parent)
            node = parent
        self.updates_left -= 1
        if self.updates_left == 0:
            self.rebuild()

    def _balance(self, node: int, parent: int) -> None:
        """Mend a settled node that is too large or too small. This may leave its parent so."""
        nodes = self.nodes
        axis, degree, is_bucket = nodes.axis[node], nodes.degree[node], nodes.is_bucket[node]
        width = nodes.widths.bucket if is_bucket else nodes.widths.branch
        heads_tree = nodes.axis[parent] != axis
        if heads_tree and axis > 0 and nodes.totals[SIZE, node] > 2 * self.subset_sizes[axis]:
            self._split_subset(node, parent)
        elif degree == width:
            self._regroup(np.array([node]), parent)
        elif not heads_tree and degree < width // 2:
            siblings = nodes.children_of(parent)
            first = max(siblings.tolist().index(node) - 1, 0)
            self._regroup(siblings[first : first + 2], parent)
        elif degree == 1 and not is_bucket:
            self._replace(parent, np.array([node]), nodes.push_down(node), axis)
            nodes.release(np.array([node]))

    def _split_subset(self, node: int, parent: int) -> None:
        """Halve a tree that has doubled, along the axis before its own, and build both halves."""
        nodes, old = self.nodes, np.array([node])
        axis = int(nodes.axis[node])
        halves = cut(dismantle(nodes, old), axis - 1, 2)
        new = np.array([build(nodes, half, axis, self.subset_sizes) for half in halves])
        self._replace(parent, old, new, axis - 1)

    def _regroup(self, old: Ints, parent: int) -> None:
        """Deal out the children of one node, or of two siblings: a split, merge or sharing."""
        nodes = self.nodes
        axis = int(nodes.axis[old[0]])
        if nodes.is_bucket[old[0]]:
            new = into_buckets(nodes, dismantle(nodes, old))
        else:
            new = into_branches(nodes, np.concatenate([nodes.push_down(n) for n in old]), axis)
            nodes.release(old)
        self._replace(parent, old, new, axis)

    def _replace(self, parent: int, old: Ints, new: Ints, axis: int) -> None:
        """Put `new` nodes, in order along `axis`, in the place of adjacent `old` ones."""
        nodes = self.nodes
        if len(new) > 1 and nodes.axis[parent] != axis:
            new = into_branches(nodes, new, axis)  # the tree of this axis grows a new root
        if parent != NOTHING:
            children = nodes.children_of(parent)
            place = children.tolist().index(old[0])
            spliced = [children[:place], new, children[place + len(old) :]]
            nodes.set_children(parent, np.concatenate(spliced))
        elif len(new):
            self.root = int(new[0])
            nodes.parent[self.root] = NOTHING
        else:
            self.root = build(
                nodes, no_points(nodes.dimensions, nodes.channels), 0, self.subset_sizes
            )


def no_points(dimensions: int, channels: int = 1) -> Points:
    none = np.empty((channels, 0), np.int64)
    return Points(none[0], np.empty((dimensions, 0)), np.empty(0), none)
