"""General position, which the paper assumes and real scenes never have.

Floats are binary fractions, so one power of two turns them all into integers without error.
A further shift makes room below the last bit, where each cube grows by an amount of its own.
Faces that were apart keep their order, faces that touched overlap, and no two share a plane.
"""

from typing import NamedTuple

import numpy as np

from ..arrays import Floats
from ..ranks import rank_boxes
from .rectangles import Coordinate, Rectangle

_SPARE_BITS = 8  # keep the growth too small to matter to the size of the smallest cube


class Event(NamedTuple):
    """The sweep plane meets the bottom or the top of a cube."""

    z: int
    is_insertion: bool
    square: Rectangle


class PerturbedCubes:
    """Cubes with positive, odd and distinct integer coordinates, and the way back."""

    def __init__(self, cubes: Floats) -> None:
        """`cubes` is (n, 2, 3), solid and not empty."""
        self.planes, low_ranks, high_ranks = rank_boxes(cubes)
        # Larger cubes grow more. In a shared plane they then hide the smaller ones, and a cube
        # with a face on the inside of another's stays inside.
        by_size = np.argsort((cubes[:, 1] - cubes[:, 0]).min(axis=1), kind="stable")
        growth = (2 * np.argsort(by_size) + 1).tolist()
        self.unit = 1 << max(growth).bit_length() + _SPARE_BITS  # divides every true coordinate
        self.lows: list[list[int]] = []  # by axis, then by cube
        self.highs: list[list[int]] = []
        # By axis: for each coordinate, twice the rank of its true plane, plus 1 for a high face.
        self.faces: list[dict[Coordinate, int]] = []
        for axis, exact in enumerate(_as_integers(self.planes, self.unit)):
            lows, highs = low_ranks[axis].tolist(), high_ranks[axis].tolist()
            self.lows.append([exact[r] - grown for r, grown in zip(lows, growth, strict=True)])
            self.highs.append([exact[r] + grown for r, grown in zip(highs, growth, strict=True)])
            codes = [2 * rank for rank in lows] + [2 * rank + 1 for rank in highs]
            self.faces.append(dict(zip(self.lows[axis] + self.highs[axis], codes, strict=True)))

    def squares(self) -> list[Rectangle]:
        """Each cube seen from above."""
        return list(zip(self.lows[0], self.lows[1], self.highs[0], self.highs[1], strict=True))

    def events(self) -> list[Event]:
        """The 2n stops of the sweep plane, from below."""
        stops = zip(self.lows[2], self.highs[2], self.squares(), strict=True)
        return sorted(
            event
            for bottom, top, square in stops
            for event in (Event(bottom, True, square), Event(top, False, square))
        )

    def grid(self) -> tuple[int, int]:
        """Spacing and offset for section 4.2: no cube fits between two planes, no face is on one.

        The planes keep half a unit from all true coordinates, and stay off the round ones, where
        voxels would reach into three cells on each axis instead of two.
        """
        sides = zip(self.lows, self.highs, strict=True)
        units = min(b - a for lows, highs in sides for a, b in zip(lows, highs, strict=True))
        units //= self.unit
        return units * self.unit, units * 3 // 7 * self.unit + self.unit // 2


def _as_integers(planes: tuple[Floats, ...], unit: int) -> list[list[int]]:
    """The planes of all axes on one scale, as positive multiples of `unit`."""
    ratios = [[value.as_integer_ratio() for value in axis.tolist()] for axis in planes]
    scale = unit * max(denominator for axis in ratios for _, denominator in axis)
    scaled = [[numerator * scale // denominator for numerator, denominator in r] for r in ratios]
    return [[value - axis[0] + unit for value in axis] for axis in scaled]
