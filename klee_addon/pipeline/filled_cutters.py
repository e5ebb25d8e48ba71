"""Finding cutters that a solid of a later order keeps from making their opening."""

import numpy as np

from ..core.base.arrays import Flags, Floats, Ints
from .after_shell import acts_after_shell
from .boxset import BoxSet
from .options import Options

_MOST_PAIRS = 4_000_000  # of a cutter and a solid; comparing more would slow every rebuild down


def filled_cutters(box_set: BoxSet, options: Options) -> Ints:
    """(p, 2) rows: a cutter, and a later solid that it was probably meant to cut.

    That is so if the cutter passes through the solid, as a window through a wall, or overlaps no
    solid but later ones. A later solid that merely stands in a cutter, as a step in a carved room,
    is not reported. Nor is anything if there are too many pairs to compare.
    """
    orders, none = box_set.orders, np.empty((0, 2), np.intp)
    if orders is None or not box_set.adds.any():
        return none
    solids = np.flatnonzero(box_set.adds)
    cutters = np.flatnonzero(box_set.is_cutter & (orders < orders[solids].max()))
    if not 0 < len(cutters) * len(solids) <= _MOST_PAIRS:
        return none
    margin = box_set.tolerance
    a, b = np.nonzero(_overlaps(box_set.rows[cutters], box_set.rows[solids], margin))
    pairs = np.column_stack([cutters[a], solids[b]])
    if (is_after := acts_after_shell(box_set, options)) is not None:
        pairs = pairs[np.equal(*is_after[pairs.T])]
    is_later = np.less(*orders[pairs.T])
    cuts_nothing = ~np.isin(pairs[:, 0], pairs[~is_later, 0])
    if is_after is not None:  # such a cutter may well cut the shell, which is not among the rows
        cuts_nothing &= ~is_after[pairs[:, 0]]
    passes = _passes_through(box_set.rows[pairs[:, 0]], box_set.rows[pairs[:, 1]], margin)
    if box_set.non_boxes is not None:  # their rows are only bounds
        is_later &= ~np.isin(pairs[:, 1], box_set.non_boxes.rows)
    return pairs[is_later & (cuts_nothing | passes)]


def _overlaps(first: Floats, second: Floats, margin: float) -> Flags:
    """(n, m) which of two lists of boxes overlap by more than the margin."""
    overlap = np.ones((len(first), len(second)), bool)
    for axis in range(3):
        overlap &= first[:, 0, axis, None] + margin < second[:, 1, axis]
        overlap &= first[:, 1, axis, None] - margin > second[:, 0, axis]
    return overlap


def _passes_through(cutters: Floats, solids: Floats, margin: float) -> Flags:
    """(p,) whether each solid spans its cutter on two axes, and either surrounds or contains it."""
    beyond = np.stack([cutters[:, 0] - solids[:, 0], solids[:, 1] - cutters[:, 1]])
    spans, surrounds = (beyond >= -margin).all(axis=0), (beyond > margin).any(axis=0)
    count = spans.sum(axis=1)
    return (count == 3) | (count == 2) & np.any(spans & surrounds, axis=1)
