"""Box sets with every operation and several orders, and the cells that they fill."""

import numpy as np

from klee_addon.pipeline.boxset import BoxSet, Operation
from klee_addon.pipeline.materials import named_material

SIDE = 6


def ordered_set(seed, clips=2):
    random = np.random.default_rng(seed)
    lows = random.integers(0, SIDE - 1, (14 + clips, 3))
    highs = np.minimum(lows + random.integers(1, 5, lows.shape), SIDE)
    operations = np.append(random.random(14) < 0.35, np.full(clips, Operation.CLIP))
    lows[14:], highs[14:] = lows[14:] // 3, np.maximum(highs[14:], 4)
    return BoxSet(
        "Test",
        np.stack([lows, highs], axis=1).astype(float),
        "row {}".format,
        operations,
        orders=random.integers(-1, 2, len(lows)),
        labels=random.integers(0, 3, len(lows)),
        materials=[named_material(name, 0) for name in ("red", "green", "blue")],
    )


def painted(found, values):
    """Unit cells with the value of the row that shows in each, or -1, painted as the docs say."""
    cells, kept = np.full((SIDE,) * 3, -1), np.zeros((SIDE,) * 3, bool)
    turns = zip(found.orders, found.operations, found.labels, range(len(values)), strict=True)
    for _, operation, _, row in sorted(turns):
        span = tuple(map(slice, *found.rows[row].astype(int)))
        if operation == Operation.CLIP:
            kept[span] = True
        else:
            cells[span] = values[row] if operation == Operation.ADD else -1
    return np.where(kept, cells, -1) if kept.any() else cells
