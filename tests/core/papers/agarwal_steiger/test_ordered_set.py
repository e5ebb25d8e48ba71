from random import Random

import pytest

from klee_addon.core.papers.agarwal_steiger.ordered_set import OrderedSet


@pytest.mark.parametrize("size", [1, 15, 16, 17, 255, 256, 257, 5000])
def test_members_match_a_plain_set(size):
    random = Random(size)
    ordered, plain = OrderedSet(size), set()
    for number in random.choices([0, size - 1, *random.choices(range(size), k=30)], k=300):
        ordered.toggle(number)
        plain ^= {number}
        start, stop = random.randint(0, size), random.randint(0, size)
        assert ordered.members(start, stop) == sorted(n for n in plain if start <= n < stop)
    assert ordered.members(0, size) == sorted(plain)
