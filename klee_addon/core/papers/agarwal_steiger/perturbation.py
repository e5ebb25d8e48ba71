"""General position, which the paper assumes and real scenes never have.

Floats are binary fractions, so one power of two turns them all into integers without error.
A further shift makes room below the last bit, where each cube grows by an amount of its own.
Faces that were apart keep their order, faces that touched overlap, and no two share a plane.
"""

from typing import NamedTuple

import numpy as np

from ...base.arrays import Floats
from ...base.ranks import rank_boxes
from ...base.steps import Steps
from .rectangles import Coordinate, Rectangle

_SPARE_BITS = 8  # keep the growth too small to matter to the size of the smallest cube
_YIELD_EVERY = 20_000  # cubes


class Event(NamedTuple):
    """The sweep plane meets the bottom or the top of a cube."""

    z: int
    is_insertion: bool
    square: Rectangle


class PerturbedCubes(NamedTuple):
    """Cubes with positive, odd and distinct integer coordinates, and the way back."""

    lows: list[list[int]]  # by axis, then by cube
    highs: list[list[int]]
    unit: int  # divides every coordinate before the growth
    planes: tuple[Floats, ...]  # by axis, the true coordinates in order
    # By axis: for each coordinate, twice the rank of its true plane, plus 1 for a high face.
    faces: list[dict[Coordinate, int]]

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


def perturb_steps(cubes: Floats) -> Steps[PerturbedCubes]:
    """Put (n, 2, 3) solid cubes, at least one, in general position."""
    planes, low_ranks, high_ranks = rank_boxes(cubes)
    # Larger cubes grow more. In a shared plane they then hide the smaller ones, and a cube
    # with a face on the inside of another's stays inside.
    by_size = np.argsort((cubes[:, 1] - cubes[:, 0]).min(axis=1), kind="stable")
    growths = (2 * np.argsort(by_size) + 1).tolist()
    unit = 1 << max(growths).bit_length() + _SPARE_BITS
    moved = PerturbedCubes([[], [], []], [[], [], []], unit, planes, [{}, {}, {}])
    for axis, exact in enumerate(_as_integers(planes, unit)):
        ranks = zip(low_ranks[axis].tolist(), high_ranks[axis].tolist(), growths, strict=True)
        for number, (low_rank, high_rank, growth) in enumerate(ranks):
            low, high = exact[low_rank] - growth, exact[high_rank] + growth
            moved.lows[axis].append(low)
            moved.highs[axis].append(high)
            moved.faces[axis][low], moved.faces[axis][high] = 2 * low_rank, 2 * high_rank + 1
            if number % _YIELD_EVERY == 0:
                yield (axis + number / len(cubes)) / 3
    return moved


def _as_integers(planes: tuple[Floats, ...], unit: int) -> list[list[int]]:
    """The planes of all axes on one scale, as positive multiples of `unit`."""
    ratios = [[value.as_integer_ratio() for value in axis.tolist()] for axis in planes]
    scale = unit * max(denominator for axis in ratios for _, denominator in axis)
    scaled = [[numerator * scale // denominator for numerator, denominator in r] for r in ratios]
    return [[value - axis[0] + unit for value in axis] for axis in scaled]
