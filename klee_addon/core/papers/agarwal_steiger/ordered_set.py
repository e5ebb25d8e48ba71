"""A sorted set of known candidates, where the paper has a red-black tree of floater edges."""

_SHIFT = 4
_MASK = (1 << _SHIFT) - 1


class OrderedSet:
    """A subset of range(size), as a tree of 16-bit words with a bit for each child in use."""

    def __init__(self, size: int) -> None:
        self._levels: list[list[int]] = []  # the leaves first
        while size or not self._levels:
            size >>= _SHIFT
            self._levels.append([0] * (size + 1))

    def toggle(self, number: int) -> None:
        """Insert the number, or delete it if it is there, in O(log n)."""
        for words in self._levels:
            number, bit = number >> _SHIFT, number & _MASK
            before = words[number]
            words[number] ^= 1 << bit
            if before and words[number]:
                break

    def members(self, start: int, stop: int) -> list[int]:
        """Those in range(start, stop), ascending, in O(log n) each."""
        found = []
        while start < stop and (number := self._first_from(start)) is not None and number < stop:
            found.append(number)
            start = number + 1
        return found

    def _first_from(self, number: int) -> int | None:
        for height, words in enumerate(self._levels):
            index = number >> _SHIFT
            if index < len(words) and (later := words[index] >> (number & _MASK)):
                number += _lowest_bit(later)
                for lower in reversed(self._levels[:height]):
                    number = (number << _SHIFT) + _lowest_bit(lower[number])
                return number
            number = index + 1
        return None


def _lowest_bit(word: int) -> int:
    return (word & -word).bit_length() - 1
