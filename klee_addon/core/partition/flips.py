"""Fewer boxes by chance: flip pairs that form an L, and merge those that come to form a box.

Two boxes that share a whole edge and part of a face form an L or a box. An L can be cut in two
ways. A flip takes the other, which keeps the count but gives both boxes new neighbours.
"""

from itertools import permutations, product

import numpy as np

from ..base.arrays import Flags, Ints
from ..base.steps import Steps

# The axis on which two boxes follow each other, that of their common edge, the third, and the
# side on which they are flush there.
_MOVES = [(*axes, side) for axes, side in product(permutations(range(3)), (0, 1))]
_ROUNDS_A_BOUT = 8 * len(_MOVES)
_BOUTS = (2, 12)  # for the most boxes, and for the fewest
_EFFORT = 25_000  # boxes times bouts


def flip_steps(sides: Ints) -> Steps[Ints]:
    """The same solid as these disjoint (2, 3, m) boxes, in as many or fewer."""
    sides, random = np.array(sides, np.uint32, order="C"), np.random.default_rng(0)
    bouts = int(np.clip(_EFFORT // max(sides.shape[2], 1), *_BOUTS))
    for bout in range(bouts):
        alive = np.ones(sides.shape[2], bool)
        for done, move in enumerate(random.permutation(_ROUNDS_A_BOUT) % len(_MOVES), start=1):
            _flip(sides, alive, _MOVES[move], random)
            yield (bout + done / _ROUNDS_A_BOUT) / bouts
        if alive.all():
            break
        sides = sides.compress(alive, axis=2)
    return sides.astype(np.int64)


def _flip(sides: Ints, alive: Flags, move: tuple[int, ...], random: np.random.Generator) -> None:
    """Flip or merge pairs of one kind, in place."""
    along, edge, across, flush = move
    shared = [sides[0, edge], sides[1, edge], sides[flush, across]]
    first, second = _pairs(shared, sides[1, along], sides[0, along], alive, random)
    far = sides[1 - flush, across]
    first_far, second_far = far.take(first), far.take(second)
    merges = first_far == second_far

    # A box may be in two pairs. A merge goes first, and else chance decides.
    priority = random.integers(1, 128, len(first), np.uint8) + merges * np.uint8(128)
    as_first, as_second = np.zeros((2, len(alive)), np.uint8)
    as_first[first], as_second[second] = priority, priority
    chosen = np.flatnonzero((priority > as_second.take(first)) & (priority > as_first.take(second)))
    is_narrower = ((first_far < second_far) != bool(flush)).take(chosen)
    first, second = first.take(chosen), second.take(chosen)
    narrow, wide = np.where(is_narrower, first, second), np.where(is_narrower, second, first)

    low, high = sides[:, along]
    low[narrow], high[narrow] = low.take(first), high.take(second)
    sides[flush, across][wide] = far.take(narrow)
    alive[wide.compress(merges.take(chosen))] = False


def _pairs(
    shared: list[Ints], high: Ints, low: Ints, alive: Flags, random: np.random.Generator
) -> tuple[Ints, Ints]:
    """Boxes alike in `shared`, of which the first ends where the second begins.

    They meet in a hash table. A collision loses a pair, but only for this round.
    """
    factors = random.integers(0, 2**32, 4, np.uint32) | np.uint32(1)
    common = shared[0] * factors[0] + shared[1] * factors[1] + shared[2] * factors[2]
    ends, begins = common + high * factors[3], common + low * factors[3]
    bits = len(alive).bit_length() + 1
    table = np.zeros(1 << bits, np.int32)
    table[(ends >> np.uint32(32 - bits)).astype(np.intp)] = np.arange(len(alive), dtype=np.int32)
    first = table.take(begins >> np.uint32(32 - bits))
    second = np.flatnonzero(ends.take(first) == begins)
    first = first.take(second).astype(np.intp)
    # With an odd factor, equal hashes and equal `shared` leave only equal ends.
    is_pair = alive.take(first) & alive.take(second)
    for values in shared:
        is_pair &= values.take(first) == values.take(second)
    return first.compress(is_pair), second.compress(is_pair)
