"""Greedy merging as voxel tools do it, but on odd corners and with no grid.

On a grid, it takes the first free cell in the order of (w, v, u), and stretches a box from it
along u, then v, then w, as far as free cells go. A sweep along w gives the same boxes. Each ends
at the first face above it. What is then uncovered in that plane is cut into rectangles by the
same rule in 2-D, and these start new boxes. Each step hangs on the last, so it is plain Python.
"""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict, deque
from collections.abc import Iterator
from itertools import accumulate, chain, pairwise
from operator import or_

import numpy as np

from ..base.arrays import Ints, sort_order, starts_run
from ..base.steps import Steps

_WINDOW = 1024  # faces searched together, as the bits of one integer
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
    sweep, levels = _Sweep(corners), np.sort(corners[0])
    for start in range(0, faces.shape[1], _WINDOW):
        window = faces[:, start : start + _WINDOW]
        sweep.stop_rising(window)
        sweep.start_below(window)
        # Each corner further up belongs to one of the boxes still to come.
        passed = int(np.searchsorted(levels, window[0, -1], side="right"))
        if sweep.box_count + (len(levels) - passed) / 8 >= to_beat:
            return None
        yield passed / len(levels)
    return np.hstack(sweep.boxes).reshape(2, 3, -1)


class _Sweep:
    """Takes the faces a window at a time.

    The faces that lie over a rectangle are the intersection of four sets, one for each side.
    Each set is looked up by that side's coordinate, and has a bit for each face of the window.
    """

    def __init__(self, corners: Ints) -> None:
        self.boxes = [np.empty((6, 0), np.int64)]
        self.box_count = 0
        self._width = int(corners[2].max(initial=0)) + 1
        self._planes = deque(_by_plane(corners, self._width))
        self._tops: defaultdict[int, set[int]] = defaultdict(set)  # their odd corners, by plane
        self._rising = np.empty((5, 0), np.int64)

    def stop_rising(self, window: Ints) -> None:
        """End the boxes from earlier windows that meet a face of this one, all at once."""
        _, low_v, low_u, high_v, high_u = self._rising
        reaches, limits = _reaches(window), np.stack([high_v, high_u, -low_v, -low_u])
        near = np.flatnonzero((reaches.min(axis=1, keepdims=True) < limits).all(axis=0))
        if len(near) == 0:
            return
        first = _first_below(reaches, limits.take(near, axis=1))
        ending, heights = near[first >= 0], window[0].take(first[first >= 0])
        boxes = np.insert(self._rising.take(ending, axis=1), 3, heights, axis=0)
        self._keep(boxes)
        self._rising = np.delete(self._rising, ending, axis=1)
        corners = (boxes[[1, 1, 4, 4]] * self._width + boxes[[2, 5, 2, 5]]).T.tolist()
        for top, four in zip(boxes[3].tolist(), corners, strict=True):
            self._tops[top].symmetric_difference_update(four)

    def start_below(self, window: Ints) -> None:
        """Start the boxes of each plane that the window reaches past, one plane after another."""
        heights, width, tops = window[0].tolist(), self._width, self._tops
        low_vs, low_us, high_vs, high_us = np.sort(_reaches(window)).tolist()
        by_low_v, by_low_u, by_high_v, by_high_u = map(_face_sets, _reaches(window))
        boxes: list[int] = []
        rising: list[int] = []
        while self._planes and self._planes[0][0] < heights[-1]:
            w, corners = self._planes.popleft()
            if w in tops:
                corners = sorted(tops.pop(w).symmetric_difference(corners))
            above = (1 << len(heights) - bisect_right(heights, w)) - 1
            for rectangle in _tile(w, corners, width):
                _, low_v, low_u, high_v, high_u = rectangle
                met = (
                    above
                    & by_low_v[bisect_left(low_vs, high_v)]
                    & by_low_u[bisect_left(low_us, high_u)]
                    & by_high_v[bisect_left(high_vs, -low_v)]
                    & by_high_u[bisect_left(high_us, -low_u)]
                )
                if met:
                    top = heights[-met.bit_length()]
                    boxes += (w, low_v, low_u, top, high_v, high_u)
                    near, far = low_v * width, high_v * width
                    tops[top] ^= {near + low_u, near + high_u, far + low_u, far + high_u}
                else:
                    rising += rectangle
        self._keep(np.array(boxes, np.int64).reshape(-1, 6).T)
        self._rising = np.hstack([self._rising, np.array(rising, np.int64).reshape(-1, 5).T])

    def _keep(self, boxes: Ints) -> None:
        self.boxes.append(boxes)
        self.box_count += boxes.shape[1]


def _reaches(faces: Ints) -> Ints:
    """(4, r): the low v and u, and the high ones negated. So for each, less reaches further."""
    return faces[1:] * [[1], [1], [-1], [-1]]


def _first_below(reaches: Ints, limits: Ints) -> Ints:
    """For each of the (4, k) limits, the first face that is below them all, or -1."""
    met = np.full((limits.shape[1], -(-reaches.shape[1] // 64)), ~np.uint64(0))
    for values, limit in zip(reaches, limits, strict=True):
        order = np.argsort(values)
        sets = np.zeros((len(order) + 1, met.shape[1]), np.uint64)
        sets[np.arange(1, len(sets)), order >> 6] = np.uint64(1) << (order & 63).astype(np.uint64)
        np.bitwise_or.accumulate(sets, out=sets)
        met &= sets.take(np.searchsorted(values.take(order), limit), axis=0)
    word = (met != 0).argmax(axis=1)
    bits = met[np.arange(len(met)), word]
    return 64 * word + np.frexp((bits & ~bits + np.uint64(1)).astype(np.float64))[1] - 1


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
