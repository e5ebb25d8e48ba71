"""The core's `Rows` from the keywords that the public functions and the brute-force grid take."""

from dataclasses import replace

import numpy as np

from klee_addon.core.arguments import checked_arguments
from klee_addon.core.base.limits import MAX_BOXES
from klee_addon.core.union import boundary_steps


def rows_of(boxes, labels=None, subtracts=None, cutters=None, within=None, paints=None):
    rows = checked_arguments(boxes, labels, subtracts, cutters, within, MAX_BOXES).rows
    if paints is None:
        return rows
    padded = np.zeros(rows.labels.shape, bool)
    padded[: len(paints)] = paints
    return replace(rows, paints=padded)


def with_rows(function):
    """A function that takes `Rows` first, as one that takes boxes and those keywords."""

    def call(boxes, **options):
        names = options.keys() & {"labels", "subtracts", "cutters", "within", "paints"}
        rows = rows_of(boxes, **{name: options.pop(name) for name in names})
        return function(rows, **options)

    return call


union_steps = with_rows(boundary_steps)
