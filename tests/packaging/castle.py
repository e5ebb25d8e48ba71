"""The demo's castle, by brute force."""

import numpy as np

from examples.demo import CUTTER, castle
from tests.grid import Grid


def castle_truth():
    boxes = {True: [], False: []}
    for name, bottom, size in castle():
        low = np.array(bottom) - np.array(size) * (0.5, 0.5, 0)
        boxes[name == CUTTER].append(np.round([low, low + size], 6))
    return Grid(boxes[False], cutters=boxes[True])
