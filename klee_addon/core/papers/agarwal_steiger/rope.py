"""Sorted sequences that share their parts, so that a tree node can keep the answer below it.

A rope is a binary tree that never changes and has no empty branch. Joining takes O(1), cutting
O(depth), and listing k items O(k), which is what makes a report cost O(log n + k) and not
O(k log n). Ropes need no balancing here: each follows the shape of a balanced tree.
"""

from operator import itemgetter
from typing import Any

from .rectangles import Coordinate

# (first key, last key, left, right) for a branch, (key, key, None, value) for a single item.
Branch = tuple[Coordinate, Coordinate, Any, Any]
Rope = Branch | None

_key_range = itemgetter(0, 1)


def single(key: Coordinate, value: object = None) -> Branch:
    return key, key, None, value


def join(left: Rope, right: Rope) -> Rope:
    """One after the other. No key of `left` may exceed a key of `right`."""
    if left is None:
        return right
    if right is None:
        return left
    return left[0], right[1], left, right


def join_all(ropes: list[Branch]) -> Rope:
    """A few ropes whose key ranges do not overlap, given in any order."""
    whole = None
    for rope in sorted(ropes, key=_key_range):
        whole = join(whole, rope)
    return whole


def between(rope: Rope, low: Coordinate, high: Coordinate) -> Rope:
    """The items with low < key < high."""
    if rope is None:
        return None
    first, last, left, right = rope
    if last <= low or high <= first:
        return None
    if low < first and last < high:
        return rope
    return join(between(left, low, high), between(right, low, high))


def items(rope: Rope) -> list[tuple[Coordinate, Any]]:
    """(key, value) for each item, in order."""
    found = []
    waiting = [rope] if rope else []
    while waiting:
        key, _, left, right = waiting.pop()
        while left is not None:
            waiting.append(right)
            key, _, left, right = left
        found.append((key, right))
    return found
