from random import Random

import pytest

from klee_addon.core.papers.agarwal_steiger.rope import between, items, join, single


def rope_of(pairs, random):
    if len(pairs) <= 1:
        return single(*pairs[0]) if pairs else None
    cut = random.randrange(len(pairs) + 1)
    return join(rope_of(pairs[:cut], random), rope_of(pairs[cut:], random))


@pytest.mark.parametrize("seed", range(20))
def test_a_rope_is_cut_like_a_list_and_stays_whole(seed):
    random = Random(seed)
    pairs = [(key, at) for at, key in enumerate(sorted(random.choices(range(30), k=2 * seed)))]
    rope = rope_of(pairs, random)
    for _ in range(30):
        low, high = random.randint(-1, 30), random.randint(-1, 30)
        assert items(between(rope, low, high)) == [p for p in pairs if low < p[0] < high]
    assert items(rope) == pairs
