"""The nodes of a measure tree, and the invariants on them (section 2.1).

Sum invariant: the σ of a point and of all its ancestors add up to the point's stabbing count.
Push-up invariant: no σ is negative, and every node has a child whose σ is zero.

A node is an index into arrays, so that one NumPy call serves a whole level of the tree. A branch
has nodes as children, in order along its axis. A bucket has points as children, in any order.
A node is *settled* once its children's σ are pushed up and its totals are recomputed.
"""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, run_offsets
from .weights import cover_chance, is_stabbed

# Node 0 fills the unused places among a branch's children, and is the parent of the root.
NOTHING = 0
# The σ of an unused place: never the least, so that it never holds up a push-up.
VACANT = 2**62
# The rows of `Nodes.totals`.
SIZE, MASS, BARE, EXPECTED = range(4)


class Widths(NamedTuple):
    """A node splits on reaching its width and merges below half of it: 4 gives 2-3 trees."""

    branch: int = 32
    bucket: int = 64


class Points(NamedTuple):
    """Points outside a tree."""

    ids: Ints  # (n,)
    coordinates: Floats  # (d, n)
    probabilities: Floats  # (n,)
    stabs: Ints  # (channels, n): the σ that each would need with no ancestor

    def take(self, index: Ints) -> "Points":
        return Points(*(field.take(index, axis=-1) for field in self))


class Nodes:
    """Storage for nodes. Arrays are replaced as they grow, so keep no reference to one."""

    def __init__(self, dimensions: int, widths: Widths) -> None:
        self.dimensions, self.widths = dimensions, widths
        self.parent = np.zeros(1, np.intp)
        self.axis = np.full(1, -1)  # which of the d levels the node belongs to
        self.degree = np.zeros(1, np.intp)
        self.is_bucket = np.zeros(1, bool)
        self.children = np.zeros((1, widths.branch), np.intp)
        # One channel until a box is uncertain: then it is exactly the paper's σ.
        self.sigma = np.full((1, 1), VACANT, np.int64)
        # The low corner of the points below, then minus the high: both merge by minimum.
        self.bounds = np.full((2 * dimensions, 1), np.inf)
        # Of the points below: their number, their summed probability, the number that no σ
        # covers (the paper's μ̄), and the expected number covered. The node's own σ is left out
        # of the last two, so that changing it leaves them right.
        self.totals = np.zeros((4, 1))

        self.point_ids = np.zeros((1, widths.bucket), np.int64)
        self.coordinates = np.zeros((dimensions, 1, widths.bucket))  # NaN where unused
        self.probabilities = np.zeros((1, widths.bucket))
        self.has_uncertain_points = False  # until then, probabilities need not be read
        self.point_sigma = np.zeros((1, 1, widths.bucket), np.int64)
        self.bucket_of = np.zeros(0, np.int32)  # by point id; NOTHING once deleted
        self._free: list[int] = []

    @property
    def channels(self) -> int:
        return len(self.sigma)

    def widen(self, channels: int) -> None:
        """Make room for weights with this many channels."""

        def widened(sigma: Ints) -> Ints:
            blank = np.where(sigma[:1] == VACANT, sigma[:1], 0)
            return np.concatenate([sigma, *[blank] * (channels - len(sigma))])

        if self.channels < channels:
            self.sigma, self.point_sigma = widened(self.sigma), widened(self.point_sigma)

    def new_buckets(self, points: Points, sizes: Ints) -> Ints:
        """Settled buckets that hold consecutive runs of `points`."""
        buckets = self._allocate(sizes, self.dimensions - 1, is_bucket=True)
        used = np.arange(self.widths.bucket) < sizes[:, None]
        rows = np.where(used, run_offsets(sizes)[:, None] + np.arange(self.widths.bucket), -1)

        def dealt(values: np.ndarray, filler: float) -> np.ndarray:
            last = np.full((*values.shape[:-1], 1), filler, values.dtype)
            return np.concatenate([values, last], axis=-1).take(rows, axis=-1)

        self.point_ids[buckets] = dealt(points.ids, -1)
        self.coordinates[:, buckets] = dealt(points.coordinates, np.nan)
        self.probabilities[buckets] = dealt(points.probabilities, 0)
        self.has_uncertain_points |= bool((points.probabilities < 1).any())
        self.point_sigma[:, buckets] = dealt(points.stabs, VACANT)
        self.bucket_of[points.ids] = np.repeat(buckets, sizes)
        if len(points.ids):
            self.fit_buckets(buckets)
            self.settle_buckets(buckets)
        return buckets

    def new_branches(self, children: Ints, sizes: Ints, axis: int) -> Ints:
        """Settled branches over consecutive runs of `children`."""
        branches = self._allocate(sizes, axis, is_bucket=False)
        for branch, start, size in zip(branches, run_offsets(sizes), sizes, strict=True):
            self.set_children(branch, children[start : start + size])
        self.fit_branches(branches)
        self.settle_branches(branches)
        return branches

    def release(self, nodes: Ints) -> None:
        self._free += nodes.tolist()

    def children_of(self, branch: int) -> Ints:
        return self.children[branch, : self.degree[branch]].copy()

    def set_children(self, branch: int, children: Ints) -> None:
        self.children[branch] = NOTHING
        self.children[branch, : len(children)] = children
        self.degree[branch] = len(children)
        self.parent[children] = branch

    def expect_ids(self, count: int) -> None:
        """Make room for point ids below `count`."""
        if count > len(self.bucket_of):
            self.bucket_of = _lengthened(self.bucket_of, max(count, 2 * len(self.bucket_of)))

    def add_point(
        self, bucket: int, point_id: int, point: Floats, probability: float, sigma: Ints
    ) -> None:
        self._put(bucket, self.degree[bucket], point_id, point, probability, sigma)
        self.has_uncertain_points |= probability < 1
        self.degree[bucket] += 1
        self.bucket_of[point_id] = bucket

    def remove_point(self, point_id: int) -> int:
        """Take a point out of its bucket, and return the bucket."""
        bucket = int(self.bucket_of[point_id])
        last = self.degree[bucket] - 1
        self._put(
            bucket,
            int((self.point_ids[bucket] == point_id).argmax()),
            self.point_ids[bucket, last],
            self.coordinates[:, bucket, last],
            self.probabilities[bucket, last],
            self.point_sigma[:, bucket, last],
        )
        self._put(bucket, last, -1, np.nan, 0, VACANT)
        self.degree[bucket] = last
        self.bucket_of[point_id] = NOTHING
        return bucket

    def fit_buckets(self, buckets: Ints) -> None:
        """Recompute what depends on the points alone: bounds, size and mass."""
        coordinates = self.coordinates.take(buckets, axis=1)
        self.bounds[:, buckets] = np.fmin.reduce(np.concatenate([coordinates, -coordinates]), -1)
        self.totals[SIZE][buckets] = self.degree[buckets]
        probabilities = self.probabilities.take(buckets, axis=0)
        self.totals[MASS][buckets] = _sum_of_products(probabilities, np.ones_like(probabilities))

    def fit_branches(self, branches: Ints) -> None:
        """Recompute the bounds. Size and mass follow when the branches are settled."""
        children = self.children.take(branches, axis=0)
        self.bounds[:, branches] = self.bounds.take(children, axis=1).min(axis=-1)

    def settle_buckets(self, buckets: Ints, change: Ints | None = None) -> None:
        """Add any (channels, n, width) `change` to the points' σ, push up, and recompute totals."""
        sigma = self.point_sigma.take(buckets, axis=1)
        if change is not None:
            sigma += change
        self._push_up(buckets, sigma)
        self.point_sigma[:, buckets] = sigma
        stabbed = is_stabbed(sigma)
        self.totals[BARE][buckets] = bare = count_in_rows(~stabbed)
        if self.channels == 1 and not self.has_uncertain_points:
            self.totals[EXPECTED][buckets] = self.degree[buckets] - bare
            return
        chance = stabbed if self.channels == 1 else cover_chance(sigma)
        probabilities = self.probabilities.take(buckets, axis=0)
        self.totals[EXPECTED][buckets] = _sum_of_products(probabilities, chance)

    def settle_branches(self, branches: Ints) -> None:
        """Push up, and recompute totals from the children's, which must be settled already."""
        children = self.children.take(branches, axis=0)
        sigma = self.sigma.take(children, axis=1)
        if self._push_up(branches, sigma):
            self.sigma[:, children] = sigma
        totals = self.totals.take(children, axis=1)
        apply_sigma(totals, sigma)
        self.totals[:, branches] = totals.sum(axis=-1)

    def push_down(self, branch: int) -> Ints:
        """Hand the branch's σ to its children and return them, free to take another parent."""
        children = self.children_of(branch)
        self.sigma[:, children] += self.sigma[:, branch, None]
        self.sigma[:, branch] = 0
        return children

    def _push_up(self, nodes: Ints, child_sigma: Ints) -> bool:
        """Move the least of each row of `child_sigma` to its node. False if all were zero."""
        least = child_sigma.min(axis=-1)
        if not least.any():
            return False
        rows = np.flatnonzero(least.any(axis=0))
        sigma, least = child_sigma.take(rows, axis=1), least.take(rows, axis=1)
        child_sigma[:, rows] = np.where(sigma == VACANT, sigma, sigma - least[..., None])
        self.sigma[:, nodes[rows]] += least
        return True

    def _put(
        self,
        bucket: int,
        slot: int,
        point_id: int,
        point: Floats | float,
        probability: float,
        sigma: Ints | int,
    ) -> None:
        self.point_ids[bucket, slot] = point_id
        self.coordinates[:, bucket, slot] = point
        self.probabilities[bucket, slot] = probability
        self.point_sigma[:, bucket, slot] = sigma

    def _allocate(self, degrees: Ints, axis: int, *, is_bucket: bool) -> Ints:
        if len(self._free) < len(degrees):
            self.reserve(len(degrees) + len(self.parent) // 2)
        nodes = np.array([self._free.pop() for _ in degrees])
        self.parent[nodes], self.axis[nodes] = NOTHING, axis
        self.degree[nodes], self.is_bucket[nodes] = degrees, is_bucket
        self.sigma[:, nodes], self.bounds[:, nodes], self.totals[:, nodes] = 0, np.inf, 0
        return nodes

    def reserve(self, count: int) -> None:
        """Make room for `count` more nodes."""
        old = len(self.parent)
        for name in "parent", "axis", "degree", "is_bucket", "children":
            setattr(self, name, _lengthened(getattr(self, name), old + count))
        for name in "point_ids", "probabilities":
            setattr(self, name, _lengthened(getattr(self, name), old + count))
        for name in "sigma", "bounds", "totals", "coordinates", "point_sigma":
            setattr(self, name, _lengthened(getattr(self, name), old + count, axis=1))
        self._free += range(old + count - 1, old - 1, -1)


def apply_sigma(totals: Floats, sigma: Ints) -> None:
    """Change (4, ...) totals of nodes to take the nodes' own (channels, ...) σ into account."""
    chance = cover_chance(sigma)
    totals[BARE] *= ~is_stabbed(sigma)
    # Summing what is covered, not what is bare, keeps the digits of a tiny expected measure.
    totals[EXPECTED] = chance * totals[MASS] + (1 - chance) * totals[EXPECTED]


def count_in_rows(flags: Flags) -> Ints:
    """How many of each row of under 256 flags are set. Several times faster than `sum`."""
    return np.einsum("ij->i", flags.view(np.uint8))


def _sum_of_products(probabilities: Floats, chances: Floats | Flags) -> Floats:
    """One way to sum, so that a covered bucket rounds alike whichever σ covers it."""
    return np.einsum("ij,ij->i", probabilities, chances.astype(np.float64, copy=False))


def _lengthened(array: np.ndarray, length: int, axis: int = 0) -> np.ndarray:
    longer = np.zeros((*array.shape[:axis], length, *array.shape[axis + 1 :]), array.dtype)
    longer[tuple(map(slice, array.shape))] = array
    return longer
