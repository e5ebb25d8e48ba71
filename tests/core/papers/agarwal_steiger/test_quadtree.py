import math
from random import Random

import pytest

from klee_addon.core.papers.agarwal_steiger.quadtree import root_region, split


def area(region):
    return sum((x1 - x0) * (y1 - y0) for x0, y0, x1, y1 in region.rectangles())


def holds(region, point):
    return any(x0 < point[0] < x1 and y0 < point[1] < y1 for x0, y0, x1, y1 in region.rectangles())


def checked_height(region, points):
    if region.hole:
        outer, hole = region.outer.rectangle(), region.hole.rectangle()
        gaps = [hole[0] - outer[0], hole[1] - outer[1], outer[2] - hole[2], outer[3] - hole[3]]
        assert all(gap == 0 or gap >= hole[2] - hole[0] for gap in gaps)  # sticky
    if len(points) <= 1:
        return 0
    children = split(region, points)
    assert sum(area(child) for child, _ in children) == area(region)
    assert sum(len(group) for _, group in children) == len(points)
    for child, group in children:
        assert group == [point for point in points if holds(child, point)]
    return 1 + max(checked_height(*child) for child in children)


@pytest.mark.parametrize("seed", range(15))
def test_regions_share_out_the_plane_and_the_points_in_few_levels(seed):
    random = Random(seed)
    points = [(2**300 + 1, 2**300 + 1)]
    for _ in range(150):
        bits = random.randrange(2, 290)
        points.append(tuple(v + random.getrandbits(bits) | 1 for v in random.choice(points[-3:])))
    points = sorted(set(points))
    assert checked_height(root_region(points), points) <= 3 * math.log2(len(points))
