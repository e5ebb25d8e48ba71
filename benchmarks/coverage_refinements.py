"""What section 2.5 of the paper would gain, measured on the tree's own parts for `coverage`."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial

import numpy as np

from klee_addon.core.arrays import Floats, Ints
from klee_addon.core.coverage.building import build, cut, into_buckets, subset_sizes
from klee_addon.core.coverage.covering import cover
from klee_addon.core.coverage.nodes import BARE, Nodes, Points, Widths
from klee_addon.core.coverage.tree import REBUILD_SHARE, MeasureTree

from .harness import timed

Moves = Sequence[tuple[Floats, Floats]]  # each from one (2, d) box to another

_WIDTHS = Widths()
_ONE = np.ones(1, np.int64)
_UPDATES = 250


def partition_rows(coordinates: Floats, paths: Sequence[Moves]) -> Iterator[list[object]]:
    """Milliseconds for a move along each path, with the same nodes arranged in three ways."""
    points, (count, d) = _points(coordinates), coordinates.shape
    equal_ways = [round(count ** (1 - axis / d)) for axis in range(d)]
    builders: dict[str, Callable[[Nodes, Points], int]] = {
        "m^(1/d) ways on each axis (section 2.4)": partial(build, axis=0, sizes=equal_ways),
        "Tuned to the buckets (Klee)": partial(
            build, axis=0, sizes=subset_sizes(count, d, _WIDTHS.bucket)
        ),
        "Static k-d tree": _build_kd,
    }
    answers = set()
    for name, builder in builders.items():
        nodes = Nodes(d, _WIDTHS)
        nodes.expect_ids(count)
        root = builder(nodes, points)
        runs = [timed(partial(_follow, nodes, root, moves)) for moves in paths]
        answers.add(tuple(run.result for run in runs))
        if len(answers) > 1:
            raise SystemExit("The partitions disagree.")
        yield [name, *(1000 * run.seconds / len(paths[0]) for run in runs)]


def rebuilding_row(coordinates: Floats) -> list[float]:
    """The cost of a point update, of the rebuilds between them, and of keeping a second tree.

    A tree rebuilt in the background must also be given every update that comes meanwhile.
    """
    count = len(coordinates)
    tree, shadow = (MeasureTree(_points(coordinates), _WIDTHS) for _ in range(2))
    random = np.random.default_rng(0)

    def update(*trees: MeasureTree) -> None:
        for id in random.integers(0, count, _UPDATES // 2):
            point = random.random((coordinates.shape[1],))
            for each in trees:
                each.delete(id)
                each.insert(id, point, 1.0, 0 * _ONE)

    alone, both = (
        1000 * timed(partial(update, *trees)).seconds / _UPDATES
        for trees in ([tree], [tree, shadow])
    )
    rebuild = timed(tree.rebuild).seconds
    return [count, alone, rebuild, 1000 * rebuild / (REBUILD_SHARE * count), both]


def _points(coordinates: Floats) -> Points:
    count, columns = len(coordinates), np.ascontiguousarray(coordinates.T)
    return Points(np.arange(count), columns, np.ones(count), np.zeros((1, count), np.int64))


def _follow(nodes: Nodes, root: int, moves: Moves) -> float:
    """Take a box through its moves and out again. Returns how many points it last left bare."""
    cover(nodes, root, _ONE, moves[0][0])
    for old, new in moves:
        cover(nodes, root, _ONE, new, left=old)
    bare = float(nodes.totals[BARE, root])
    cover(nodes, root, -_ONE, moves[-1][1])
    return bare


def _build_kd(nodes: Nodes, points: Points) -> int:
    """The tree that has the bound m^(1 - 1/d) outright, at the price of allowing no new points."""
    subsets, depth = [points], 0
    while len(subsets[-1].ids) >= _WIDTHS.bucket:
        subsets = [half for each in subsets for half in cut(each, depth % nodes.dimensions, 2)]
        depth += 1
    level: Ints = np.concatenate([into_buckets(nodes, subset) for subset in subsets])
    while len(level) > 1:
        width = min(_WIDTHS.branch, len(level))
        level = nodes.new_branches(level, np.full(len(level) // width, width), 0)
    return int(level[0])
