"""The cycles of a permutation, found without a loop along any of them."""

from functools import reduce
from typing import NamedTuple

import numpy as np

from .arrays import Flags, Ints, gather, packed, ranges

_SHORT = 8  # members


class Loops(NamedTuple):
    """Each loop is a stretch of the pool, in order, that ends at its highest member."""

    pool: Ints
    starts: Ints
    sizes: Ints
    highest: Ints

    def first_members(self) -> Ints:
        return gather(self.pool, self.starts)

    def members(self) -> Ints:
        """Those of all loops, one loop after another."""
        return gather(self.pool, ranges(self.starts, self.sizes))

    def holding(self, members: Ints, count: int) -> Flags:
        """Which loops hold any of these, out of so many."""
        is_given = np.zeros(count, bool)
        is_given[members] = True
        places = gather(is_given, self.pool).nonzero()[0]
        held = np.zeros(len(self.starts), bool)
        held[np.searchsorted(self.starts, places, side="right") - 1] = True
        return held

    def take(self, rows: Ints) -> "Loops":
        return Loops(self.pool, *(gather(values, rows) for values in self[1:]))

    def joined(self, other: "Loops") -> "Loops":
        other = other._replace(starts=other.starts + len(self.pool))
        return Loops._make(map(np.concatenate, zip(self, other, strict=True)))


def short_loops(following: Ints, guesses: Ints) -> tuple[Loops, Flags]:
    """The loops of 4 to _SHORT whose highest member was guessed, and which members remain."""
    paths = [gather(following, guesses)]
    for _ in range(_SHORT - 1):
        paths.append(gather(following, paths[-1]))
    rows = (reduce(np.maximum, paths) == guesses).nonzero()[0]
    highest, paths = gather(guesses, rows), [gather(path, rows) for path in paths]
    sizes = np.full(len(rows), _SHORT, np.int8)
    for size in range(4, _SHORT):
        sizes -= (paths[size - 1] == highest) * np.int8(_SHORT - size)
    pool, remains = np.stack(paths, axis=1).ravel(), np.ones(len(following), bool)
    remains[pool] = False
    return Loops(pool, np.arange(0, len(pool), _SHORT), sizes.astype(np.intp), highest), remains


def trace(following: Ints, members: Ints) -> Loops:
    """The loops that these ascending members make up, by pointer doubling."""
    places, place_of = np.arange(len(members)), np.empty(len(following), np.intp)
    place_of[members] = places
    following = gather(place_of, gather(following, members))
    # The highest member ahead in the upper bits, less the steps to it in the lower.
    best, jump, stride = packed(places, 0), following, 1
    while ((ahead := gather(best, jump) - stride) > best).any():
        np.maximum(best, ahead, out=best)
        jump, stride = gather(jump, jump), 2 * stride
    steps_left = -best & 0xFFFFFFFF
    highest = (steps_left == 0).nonzero()[0]
    sizes = gather(steps_left, gather(following, highest)) + 1
    ends = np.cumsum(sizes)
    place_of[highest] = ends - 1
    pool = np.empty(len(members), np.intp)
    pool[gather(place_of, (best + steps_left) >> 32) - steps_left] = members
    return Loops(pool, ends - sizes, sizes, gather(members, highest))
