"""Which rows differ between two lists, in whatever sequence they come."""

from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, packed, run_lengths, run_offsets, starts_run
from ..base.boxes import is_solid
from ..base.hashing import row_hashes
from ..csg import Rows, by_face

_ROUNDS = 8  # of dropping numbers that are out of order, before all rows are taken as changed


class RowChanges(NamedTuple):
    boxes: Floats  # (m, 2, 3) of the rows that only one of the lists has
    new_labels: Ints | None  # for each old label, its number now; arbitrary if it has gone


def row_changes(old: Rows, new: Rows) -> RowChanges | None:
    """Compare rows whose labels count from 0. None if they have nothing in common.

    A new material or a new order renumbers others. Only how such numbers compare matters, so a row
    is unchanged if its box is, and its numbers follow a rising map that holds for most rows.
    """
    if old.is_clipped != new.is_clipped or (old.labels is None) != (new.labels is None):
        return None
    before, after = _equal_boxes(old, new)
    if len(before) == 0:
        return None
    is_same, new_labels = np.ones(len(before), bool), None
    if old.orders is not None or new.orders is not None:
        is_same &= _rising_map(_order_numbers(old)[before], _order_numbers(new)[after])[1]
    if old.labels is not None and new.labels is not None:
        then, now = np.broadcast_arrays(by_face(old.labels[before]), by_face(new.labels[after]))
        new_labels, follows = _rising_map(then.ravel(), now.ravel())
        new_labels = new_labels.astype(new.labels.dtype)
        is_same &= follows.reshape(then.shape).all(axis=0)
        if old.looks is not None or new.looks is not None:
            pairs = (old, then), (new, now)
            looks = (n if r.looks is None else np.append(r.looks, -1)[n] + 1 for r, n in pairs)
            is_same &= _rising_map(*map(np.ravel, looks))[1].reshape(then.shape).all(axis=0)
        is_same &= (_paints(old, before) == _paints(new, after)).all(axis=0)
    gone = np.delete(old.boxes, before[is_same], axis=0)
    boxes = np.concatenate([gone, np.delete(new.boxes, after[is_same], axis=0)])
    return RowChanges(boxes[is_solid(boxes)], new_labels)


def _equal_boxes(old: Rows, new: Rows) -> tuple[Ints, Ints]:
    """Pairs of an old and a new row with the same box and operation. No row is in two."""
    tables = [_table(old), _table(new)]
    if len(old) == len(new):
        is_equal = (tables[0] == tables[1]).all(axis=1)
        if 2 * np.count_nonzero(is_equal) > len(old):  # as after a move, which needs no sorting
            return np.flatnonzero(is_equal), np.flatnonzero(is_equal)
    keys = []
    for table in tables:
        hashes = row_hashes(table)
        order = np.argsort(hashes, kind="stable")
        # Equal rows are numbered, so that the second pairs with the second.
        lengths = run_lengths(starts_run(hashes.take(order)))
        repeats = np.arange(len(order)) - run_offsets(lengths).repeat(lengths)
        hashes[order] += repeats.astype(np.uint64)
        keys.append(hashes)
    _, before, after = np.intersect1d(keys[0], keys[1], return_indices=True)
    is_equal = (tables[0][before] == tables[1][after]).all(axis=1)
    return before[is_equal], after[is_equal]


def _table(rows: Rows) -> Floats:
    operations = np.zeros(len(rows)) if rows.operations is None else rows.operations
    return np.column_stack([rows.boxes.reshape(len(rows), 6), operations])


def _order_numbers(rows: Rows) -> Ints:
    if rows.orders is None:
        return np.zeros(len(rows), np.intp)
    return np.unique(rows.orders, return_inverse=True)[1]


def _paints(rows: Rows, chosen: Ints) -> Flags:
    if rows.paints is None or rows.operations is None:
        return np.zeros((1, len(chosen)), bool)
    return by_face(rows.paints[chosen]) & (rows.operations[chosen] != 0)


def _rising_map(old: Ints, new: Ints) -> tuple[Ints, Flags]:
    """A strictly rising map that most of these (n,) pairs of numbers follow, and which do."""
    table = np.full(int(old.max()) + 1, -1, np.int64)
    table[old] = new
    if (table.take(old) == new).all() and (np.diff(table[table >= 0]) > 0).all():
        return table, np.ones(len(old), bool)
    pairs, counts = np.unique(packed(old, new), return_counts=True)
    table[:] = -1
    for _ in range(_ROUNDS):
        falls = np.flatnonzero((np.diff(pairs >> 32) == 0) | (np.diff(pairs & 0xFFFFFFFF) <= 0))
        if len(falls) == 0:
            table[pairs >> 32] = pairs & 0xFFFFFFFF
            break
        rarer = falls + (counts[falls + 1] <= counts[falls])
        pairs, counts = np.delete(pairs, rarer), np.delete(counts, rarer)
    return table, table.take(old) == new
