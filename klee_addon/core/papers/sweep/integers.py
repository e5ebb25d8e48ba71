"""Coordinates as Python integers on one power-of-two scale, so that no sum or product rounds."""

from fractions import Fraction

import numpy as np

from ...base.arrays import Floats
from ...base.steps import Steps

Span = tuple[int, int]  # low, high
Box = tuple[Span, ...]  # a span on each axis

_CHUNK = 1 << 15  # coordinates converted between two yields


def whole_boxes(boxes: Floats) -> Steps[tuple[list[Box], Fraction]]:
    """(n, 2, d) boxes in whole numbers, and the true volume of a whole-number volume of 1."""
    count, _, dimensions = boxes.shape
    fractions, exponents = np.frexp(boxes.transpose(0, 2, 1))
    digits = np.ldexp(fractions, 53).astype(np.int64)
    # Trailing zeros come off, since small integers are the fastest.
    zeros = np.maximum(np.frexp(digits & -digits)[1] - 1, 0)
    digits, exponents = digits >> zeros, exponents + zeros - 53
    unit = int(exponents[digits != 0].min(initial=0))
    shifts = np.maximum(exponents - unit, 0)
    whole: list[Box] = []
    rows = _CHUNK // dimensions + 1
    for start in range(0, count, rows):
        part = slice(start, start + rows)
        numbers = iter((digits[part].astype(object) << shifts[part].astype(object)).flat)
        spans = zip(numbers, numbers, strict=True)
        whole += zip(*[spans] * dimensions, strict=True)
        yield 0.0
    return whole, Fraction(2) ** (unit * dimensions)


def planes_of(spans: list[Span]) -> tuple[list[int], dict[int, int]]:
    """The distinct ends of the spans in ascending order, and the rank of each."""
    planes = sorted({end for span in spans for end in span})
    return planes, {plane: rank for rank, plane in enumerate(planes)}
