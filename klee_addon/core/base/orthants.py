"""Solids as signed sums of orthants, each of which reaches up all three axes from a corner.

Corners are (3, k) ranks with (k,) whole weights. Clamping every corner to one side of a plane
gives the part of the solid on that side, and most of the corners that moved then cancel.
"""

import numpy as np

from .arrays import Ints, run_lengths, run_numbers, run_offsets, sort_order, starts_run

_FEW_PAIRS = 300_000  # of a cell and a corner: quicker to try all than to halve


def boxes_of_orthants(corners: Ints, weights: Ints) -> Ints:
    """Disjoint (m, 2, 3) boxes, in ranks, where the orthants do not cancel.

    The solid is halved again and again, until each part has just the eight corners of a box.
    """
    points = np.vstack([np.zeros(len(weights), np.intp), corners])  # row 0 numbers the part
    boxes = [np.empty((0, 2, 3), np.intp)]
    while True:
        points, weights = add_up(points, weights)
        if len(weights) == 0:
            return np.concatenate(boxes)
        sizes = run_lengths(starts_run(points[0]))
        offsets, part, corners = run_offsets(sizes), run_numbers(sizes), points[1:]
        low = np.minimum.reduceat(corners, offsets, axis=1)
        high = np.maximum.reduceat(corners, offsets, axis=1)
        is_inner = (corners > low[:, part]) & (corners < high[:, part])
        inner_counts = np.add.reduceat(is_inner, offsets, axis=1, dtype=np.intp)
        is_box = inner_counts.sum(axis=0) == 0
        boxes.append(np.stack([low.T, high.T], axis=1)[is_box])

        # Cut through the median inner corner, on the axis that has most.
        axis = inner_counts.argmax(axis=0)[part]
        coordinate = corners[axis, np.arange(len(part))]
        inner = np.flatnonzero(is_inner[axis, np.arange(len(part))])
        inner = inner[sort_order(part[inner], coordinate[inner])]
        counts = inner_counts.max(axis=0)[~is_box]
        cut = np.repeat(coordinate[inner[run_offsets(counts) + counts // 2]], sizes[~is_box])
        rows = np.flatnonzero(~is_box[part])
        halves = []
        for side, clamp in enumerate((np.minimum, np.maximum)):
            half = np.vstack([2 * part[rows] + side, corners[:, rows]])
            half[1 + axis[rows], np.arange(len(rows))] = clamp(coordinate[rows], cut)
            halves.append(half)
        points, weights = np.hstack(halves), np.tile(weights[rows], 2)


def windings(cells: Ints, corners: Ints, weights: Ints) -> Ints:
    """The sum of the orthants in each unit cell, given by its (3, m) low corner.

    The cells are halved again and again, and each group keeps the solid within its bounds.
    """
    if cells.shape[1] * len(weights) <= _FEW_PAIRS:
        return ((corners[:, None] <= cells[:, :, None]).all(axis=0) * weights).sum(axis=1)
    sums = np.zeros(cells.shape[1], np.intp)
    points = np.vstack([np.zeros(len(weights), np.intp), corners])  # row 0 numbers the group
    members, sizes = np.arange(len(sums)), np.array([len(sums)])
    while len(members):
        offsets, group = run_offsets(sizes), run_numbers(sizes)
        low = np.minimum.reduceat(cells[:, members], offsets, axis=1)
        high = np.maximum.reduceat(cells[:, members], offsets, axis=1)
        reaches = (points[1:] <= high[:, points[0]]).all(axis=0)
        points[1:] = np.maximum(points[1:], low[:, points[0]])
        points, weights = add_up(points[:, reaches], weights[reaches])
        # This is right for a group of one, and for a group with no solid left.
        sums[members] = np.bincount(points[0], weights, len(sizes))[group]

        is_open = (sizes > 1) & (np.bincount(points[0], minlength=len(sizes)) > 0)
        widest = (high - low).argmax(axis=0)[group]
        members = members[np.lexsort((cells[widest, members], group))][is_open[group]]
        sizes = np.stack([sizes // 2, sizes - sizes // 2], axis=1)[is_open].ravel()
        rows = np.repeat(np.flatnonzero(is_open[points[0]]), 2)
        points, weights = points[:, rows], weights[rows]
        points[0] = 2 * (np.cumsum(is_open) - 1)[points[0]] + np.arange(len(rows)) % 2
    return sums


def add_up(keys: Ints, weights: Ints) -> tuple[Ints, Ints]:
    """Sort the columns of `keys`, add the weights of equal ones, and drop those that cancel."""
    if len(weights) == 0:
        return keys, weights
    order = sort_order(*keys)
    keys = keys.take(order, axis=1)
    first = np.flatnonzero(starts_run(*keys))
    sums = np.add.reduceat(weights.take(order), first, dtype=np.intp)
    return keys.take(first[sums != 0], axis=1), sums[sums != 0]
