"""Listing the covered or the uncovered points (section 3.1).

μ̄ tells whether a subtree holds a point of either kind, so only ancestors of the answer are entered.
In a balanced tree, k of m points have O(k + k log(m/k)) ancestors.
"""

import numpy as np

from ..base.arrays import Ints, sort_order
from .nodes import BARE, NOTHING, SIZE, Nodes
from .weights import is_stabbed


def report(nodes: Nodes, root: int, *, covered: bool) -> Ints:
    """The ids of the points that are covered, or of those that are not, in rising order."""
    level, under_box, found = np.array([root]), np.zeros(1, bool), []
    while len(level):
        under_box = under_box | is_stabbed(nodes.sigma.take(level, axis=1))
        bare = np.where(under_box, 0, nodes.totals[BARE][level])
        wanted = bare < nodes.totals[SIZE][level] if covered else bare > 0
        is_bucket = nodes.is_bucket[level]

        buckets = wanted & is_bucket
        ids = nodes.point_ids.take(level[buckets], axis=0)
        stabbed = is_stabbed(nodes.point_sigma.take(level[buckets], axis=1))
        found.append(ids[((stabbed | under_box[buckets, None]) == covered) & (ids >= 0)])

        branches = wanted & ~is_bucket
        children = nodes.children.take(level[branches], axis=0)
        under_box = np.repeat(under_box[branches], nodes.degree[level[branches]])
        level = children[children != NOTHING]
    ids = np.concatenate(found)
    return ids[sort_order(ids)]  # a radix sort, since comparisons would cost k log k
