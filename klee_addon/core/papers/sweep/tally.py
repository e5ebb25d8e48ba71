"""Counting steps: a clock that does not depend on the machine."""

_STEPS_BETWEEN_YIELDS = 20_000


class Tally:
    """A step is a visit to a tree node, a box handled in a loop, or a comparison in a sort."""

    __slots__ = ("_next_yield", "steps")

    def __init__(self) -> None:
        self.steps = 0
        self._next_yield = _STEPS_BETWEEN_YIELDS

    def count_sort(self, items: int) -> None:
        self.steps += items * items.bit_length()

    def is_time_to_yield(self) -> bool:
        if self.steps < self._next_yield:
            return False
        self._next_yield = self.steps + _STEPS_BETWEEN_YIELDS
        return True
