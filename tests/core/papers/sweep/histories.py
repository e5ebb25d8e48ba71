"""Inputs for the structures that a sweep keeps up to date."""

import numpy as np


def as_spans(boxes):
    """Whole-number (n, 2, d) boxes as tuples of (low, high)."""
    return [tuple(map(tuple, box)) for box in boxes.astype(int).transpose(0, 2, 1).tolist()]


def comings_and_goings(seed, items):
    """(item, 1) and later (item, -1) for each item, in random order."""
    present = set()
    for index in np.random.default_rng(seed).permutation(2 * len(items)) // 2:
        present ^= {index}
        yield items[index], 1 if index in present else -1
