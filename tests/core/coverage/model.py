"""A brute-force twin of `DiscreteMeasure`, and a check of everything its tree must keep true."""

import numpy as np
import pytest

from klee_addon.core import DiscreteMeasure
from klee_addon.core.coverage.nodes import BARE, NOTHING, SIZE, VACANT, Widths
from klee_addon.core.coverage.stabbing import Tuning
from klee_addon.core.coverage.weights import CERTAIN, UNCERTAIN, box_weights

SMALL_BLOCKS = Tuning(width=2, buffer=2, smallest_tree=0, patience=1)


class SmallNodes(DiscreteMeasure):
    """The paper's 2-3 trees, so that a few hundred points reach every kind of rebalancing."""

    _widths = Widths(branch=4, bucket=4)
    _tuning = SMALL_BLOCKS


class Twin:
    """Applies each update to a measure and to plain dictionaries."""

    def __init__(self, kind, points, boxes=(), point_chances=1.0, box_chances=1.0):
        self.dimensions = np.shape(points)[1]
        self.real = kind.from_arrays(
            points, boxes, point_probabilities=point_chances, box_probabilities=box_chances
        )
        self.points = _by_row(points, point_chances)
        self.boxes = _by_row(boxes, box_chances)

    def insert_point(self, point, chance=1.0):
        id = self.real.insert_point(point, chance)
        assert id not in self.points
        self.points[id] = point, chance

    def delete_point(self, id):
        self.real.delete_point(id)
        del self.points[id]

    def insert_box(self, box, chance=1.0):
        id = self.real.insert_box(*box, chance)
        assert id not in self.boxes
        self.boxes[id] = box, chance

    def delete_box(self, id):
        self.real.delete_box(id)
        del self.boxes[id]

    def move_box(self, id, box):
        self.real.move_box(id, *box)
        self.boxes[id] = box, self.boxes[id][1]

    def check(self):
        ids = np.array(sorted(self.points), int)
        points = np.reshape([self.points[id][0] for id in ids], (-1, 1, self.dimensions))
        boxes = np.reshape([box for box, _ in self.boxes.values()], (-1, 2, self.dimensions))
        chances = np.array([chance for _, chance in self.boxes.values()], float)
        inside = ((boxes[:, 0] <= points) & (points <= boxes[:, 1])).all(axis=2)
        covered = inside.any(axis=1)
        escapes = np.where(inside, 1 - chances, 1).prod(axis=1)
        expected = np.dot([self.points[id][1] for id in ids], 1 - escapes)

        assert self.real.measure == covered.sum()
        assert self.real.covered().tolist() == ids[covered].tolist()
        assert self.real.uncovered().tolist() == ids[~covered].tolist()
        assert self.real.expected_measure == pytest.approx(expected, rel=1e-12, abs=1e-12)
        stabs = inside @ box_weights(chances, self.real._tree.nodes.channels).T
        check_tree(self.real._tree, dict(zip(ids.tolist(), stabs.tolist(), strict=True)))


def _by_row(items, chances):
    return dict(enumerate(zip(items, np.broadcast_to(chances, len(items)), strict=True)))


def unstabbed(sigma):
    return sigma[[CERTAIN, UNCERTAIN][: len(sigma)]].sum(axis=0) == 0


def check_tree(tree, stabs):
    """Assert the sum and push-up invariants, μ̄, order, tight bounds and balance at every node."""
    nodes, found = tree.nodes, {}
    d = nodes.dimensions

    def visit(node, parent, above):
        """The points below, μ̄, and the height within the tree of the node's axis."""
        axis, degree, is_bucket = nodes.axis[node], nodes.degree[node], nodes.is_bucket[node]
        above = above + nodes.sigma[:, node]
        assert nodes.parent[node] == parent
        assert axis >= nodes.axis[parent]
        width = nodes.widths.bucket if is_bucket else nodes.widths.branch
        least = width // 2 if axis == nodes.axis[parent] else 1 if is_bucket else 2
        assert least <= degree < width
        if is_bucket:
            assert axis == d - 1
            ids, sigma = nodes.point_ids[node, :degree], nodes.point_sigma[:, node, :degree]
            assert (nodes.point_sigma[:, node, degree:] == VACANT).all()
            assert (nodes.bucket_of[ids] == node).all()
            found.update(zip(ids.tolist(), (sigma.T + above).tolist(), strict=True))
            points, bare, height = nodes.coordinates[:, node, :degree], unstabbed(sigma).sum(), 0
        else:
            children = nodes.children[node, :degree]
            sigma = nodes.sigma[:, children]
            parts, bares, heights = zip(*(visit(c, node, above) for c in children), strict=True)
            assert (np.diff([f(p[axis]) for p in parts for f in (min, max)]) >= 0).all()
            (height,) = set(heights)
            points, bare, height = np.concatenate(parts, axis=1), sum(bares), height + 1
        assert (sigma.min(axis=1) == 0).all(), "the push-up invariant"
        assert nodes.totals[[SIZE, BARE], node].tolist() == [points.shape[1], bare]
        assert nodes.bounds[:, node].tolist() == [*points.min(axis=1), *-points.max(axis=1)]
        if axis > 0:
            assert points.shape[1] <= 2 * tree.subset_sizes[axis]
        return (
            points,
            bare * unstabbed(nodes.sigma[:, node]),
            height if axis == nodes.axis[parent] else -1,
        )

    if stabs or tree.size:
        visit(tree.root, NOTHING, 0)
    assert found == stabs, "the sum invariant"
