"""Greedy merging as voxel tools do it, but on odd corners and with no grid.

On a grid, it takes the first free cell in the order of (w, v, u), and stretches a box from it
along u, then v, then w, as far as free cells go. A sweep along w gives the same boxes. Each ends
at the first face above it. What is then uncovered in that plane is cut into rectangles by the
same rule in 2-D, and these start new boxes. Each step hangs on the last, so it is plain Python.
"""

import math
from bisect import bisect_left, bisect_right
from collections.abc import Iterator
from itertools import accumulate, chain, pairwise
from operator import or_

import numpy as np

from ..arrays import Ints, sort_order, starts_run
from ..steps import Steps

_WINDOW = 2048  # faces searched together, as the bits of one integer
_BITS = [1 << place for place in range(_WINDOW)]
_PLANES_A_STEP = 4096

_Rectangle = tuple[int, int, int, int, int]  # w, low v, low u, high v, high u


def rectangle_steps(corners: Ints) -> Steps[Ints]:
    """(5, r) rectangles, by rising w, that tile the flat regions with these (3, k) odd corners."""
    width = int(corners[2].max(initial=0)) + 1
    found: list[int] = []
    last = corners[0].max(initial=0)
    for done, (w, flat) in enumerate(_by_plane(corners, width), start=1):
        found += chain.from_iterable(_tile(w, flat, width))
        if done % _PLANES_A_STEP == 0:
            yield w / int(last)
    return np.array(found, np.int64).reshape(-1, 5).T


def greedy_steps(corners: Ints, faces: Ints, to_beat: float = math.inf) -> Steps[Ints | None]:
    """The (2, 3, m) boxes of a solid, on the axes (w, v, u). None if there are `to_beat` or more.

    `faces` are the rectangles that the same corners give.
    """
    width = int(corners[2].max(initial=0)) + 1
    uncovered = {w: set(flat) for w, flat in _by_plane(corners, width)}
    levels, corner_levels = list(uncovered), np.sort(corners[0])
    boxes: list[int] = []
    rising: list[_Rectangle] = []
    done = 0
    for start in range(0, faces.shape[1], _WINDOW):
        window = faces[:, start : start + _WINDOW]
        heights, low_vs, low_us, high_vs, high_us = np.sort(window).tolist()
        above, past_v, past_u = (_face_sets(sides)[::-1] for sides in -window[[0, 3, 4]])
        before_v, before_u = map(_face_sets, window[1:3])
        end = bisect_left(levels, heights[-1])
        # Lazily, as each plane is complete only once all boxes from lower ones have ended.
        starting = (_tile(w, sorted(uncovered.pop(w)), width) for w in levels[done:end])
        candidates, rising, done = chain(rising, chain.from_iterable(starting)), [], end
        for rectangle in candidates:
            w, low_v, low_u, high_v, high_u = rectangle
            met = (
                above[bisect_right(heights, w)]
                & before_v[bisect_left(low_vs, high_v)]
                & before_u[bisect_left(low_us, high_u)]
                & past_v[bisect_right(high_vs, low_v)]
                & past_u[bisect_right(high_us, low_u)]
            )
            if met:
                top = heights[-met.bit_length()]
                boxes += (w, low_v, low_u, top, high_v, high_u)
                near, far = low_v * width, high_v * width
                uncovered[top] ^= {near + low_u, near + high_u, far + low_u, far + high_u}
            else:
                rising.append(rectangle)
        # Each corner further up belongs to one of the boxes still to come.
        left = len(corner_levels) - int(np.searchsorted(corner_levels, heights[-1], side="right"))
        if len(boxes) / 6 + left / 8 >= to_beat:
            return None
        yield done / len(levels)
    return np.array(boxes, np.int64).reshape(-1, 2, 3).transpose(1, 2, 0)


def _face_sets(values: Ints) -> list[int]:
    """For each i, the faces with the i lowest values. The first face has the highest bit."""
    places = len(values) - 1 - np.argsort(values)
    return [0, *accumulate(map(_BITS.__getitem__, places.tolist()), or_)]


def _by_plane(corners: Ints, width: int) -> Iterator[tuple[int, list[int]]]:
    """Each w in rising order, and its corners as ascending numbers v * width + u."""
    w, v, u = corners.take(sort_order(*corners), axis=1).astype(np.int64)
    flat, first = (v * width + u).tolist(), np.flatnonzero(starts_run(w))
    spans = pairwise([*first.tolist(), len(flat)])
    return zip(w.take(first).tolist(), (flat[start:end] for start, end in spans), strict=True)


def _tile(w: int, corners: list[int], width: int) -> list[_Rectangle]:
    """The greedy rectangles of a flat region, by a sweep along v."""
    if len(corners) == 4:
        return [(w, *divmod(corners[0], width), *divmod(corners[3], width))]
    found = []
    highs: list[int] = []  # of the rectangles that are still growing, ascending
    lows: list[tuple[int, int]] = []  # their low u and v
    ends: set[int] = set()  # of the stretches of this line that are uncovered
    line = -1
    pairs = iter(corners)
    for first in pairs:
        v, start = divmod(first, width)
        end = start + next(pairs) - first
        if v != line:
            stretches = iter(sorted(ends))
            for low in stretches:
                at = bisect_right(highs, low)
                highs.insert(at, next(stretches))
                lows.insert(at, (low, line))
            ends, line = {start, end}, v
        else:
            ends ^= {start, end}
        # The region begins or ends from `start` to `end`, which stops all that grows there.
        at = bisect_right(highs, start)
        while at < len(highs) and lows[at][0] < end:
            (low, since), high = lows.pop(at), highs.pop(at)
            found.append((w, since, low, v, high))
            ends ^= {low, high}
    return found
