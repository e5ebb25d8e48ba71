"""What a gesture snaps to: a grid, and the planes of the faces and boxes near the mouse."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.snapping import float32_tolerance
from ..mesh.polygon_mesh import PolygonMesh

# In pixels:
_REACH = 4, 10  # a plane within half a grid step always attracts, but within these limits
_NEARBY = 500  # from the mouse to the face or box that a plane belongs to


class Planes(NamedTuple):
    """Rectangles across one axis, sorted by level."""

    levels: Floats  # (n,)
    bounds: Floats  # (n, 2, 3)
    signs: Ints  # (n,) the way that a face of the solid looks; 0 for the side of a box


class Snap(NamedTuple):
    level: float
    plane: Floats | None = None  # (2, 3) the bounds of what it is flush with


class Targets:
    """The axis-aligned faces of a solid, and the sides of boxes, all in one frame."""

    def __init__(self, solid: PolygonMesh | None = None, boxes: Sequence[Floats] = ()) -> None:
        """`boxes` lists (n, 2, 3) arrays."""
        faces, areas = np.empty((0, 2, 3)), np.empty((0, 3))
        if solid is not None and len(solid):
            points = solid.vertices[solid.loops]
            faces = np.stack(
                [f.reduceat(points, solid.starts) for f in (np.minimum, np.maximum)], 1
            )
            areas = solid.vector_areas
        every = np.concatenate([np.empty((0, 2, 3)), *boxes])
        self.tolerance = float32_tolerance(faces)
        self.planes = []
        for axis in range(3):
            is_across = faces[:, 1, axis] - faces[:, 0, axis] <= self.tolerance
            rectangles = np.concatenate([faces[is_across], every, every])
            levels = np.concatenate([faces[is_across, 0, axis], *every[:, :, axis].T])
            rectangles[:, :, axis] = levels[:, None]
            signs = np.append(np.sign(areas[is_across, axis]), np.zeros(2 * len(every)))
            order = np.argsort(levels)
            self.planes.append(
                Planes(levels[order], rectangles[order], signs[order].astype(np.int64))
            )

    def nearest(self, axis: int, point: Floats, reach: float, nearby: float) -> Snap | None:
        """The plane across the axis that is closest to the point, of those within both limits."""
        levels, bounds, _ = self.planes[axis]
        span = _within(levels, point[axis], reach)
        levels, bounds = levels[span], bounds[span]
        if not len(levels):
            return None
        # Column by column, since thousands of faces may share the level of a floor.
        gaps = np.zeros(len(levels))
        for other in ((axis + 1) % 3, (axis + 2) % 3):
            np.maximum(gaps, bounds[:, 0, other] - point[other], out=gaps)
            np.maximum(gaps, point[other] - bounds[:, 1, other], out=gaps)
        (rows,) = np.nonzero(gaps <= nearby)
        if not len(rows):
            return None
        misses = np.abs(levels[rows] - point[axis])
        rows = rows[misses <= misses.min() + self.tolerance]
        best = rows[gaps[rows].argmin()]
        return Snap(float(levels[best]), bounds[best])

    def far_sides(self, rectangle: Floats, axis: int, sign: int) -> Planes:
        """The faces by which a (2, 3) rectangle, pushed in from its surface, leaves the solid."""
        levels, bounds, signs = planes = self.planes[axis]
        overlaps = np.minimum(bounds[:, 1], rectangle[1]) - np.maximum(bounds[:, 0], rectangle[0])
        is_behind = sign * (rectangle[0, axis] - levels) > self.tolerance
        is_over = (np.delete(overlaps, axis, axis=1) > self.tolerance).all(axis=1)
        return Planes._make(each[is_behind & is_over & (signs == -sign)] for each in planes)

    def mend(self, axis: int, level: float, tolerance: float) -> float:
        """Undo float32 rounding: the plane or else the shortest decimal that is so close."""
        levels, tolerance = self.planes[axis].levels, max(tolerance, self.tolerance)
        near = levels[_within(levels, level, tolerance)]
        if len(near):
            level, tolerance = float(near[np.abs(near - level).argmin()]), self.tolerance / 4
        shortened = (round(float(level), digits) for digits in range(12))
        return next((each for each in shortened if abs(each - level) <= tolerance), level)


def _within(levels: Floats, level: float, reach: float) -> slice:
    return slice(levels.searchsorted(level - reach), levels.searchsorted(level + reach, "right"))


class Snapper(NamedTuple):
    """`targets` is None and `step` 0 where nothing is to snap."""

    targets: Targets | None = None
    step: float = 0.0

    def snap(self, axis: int, point: Floats, pixel: float, base: float = 0.0) -> Snap:
        """One coordinate of a point where a pixel is so long. The grid has a line at `base`."""
        value = level = float(point[axis])
        if self.step:
            level = base + round((value - base) / self.step) * self.step
        reach = min(max(self.step / 2, _REACH[0] * pixel), _REACH[1] * pixel)
        reach = max(reach if self.step else _REACH[1] * pixel, abs(level - value))
        if self.targets is None:
            return Snap(level)
        reach += self.targets.tolerance
        return self.targets.nearest(axis, point, reach, max(_NEARBY * pixel, reach)) or Snap(level)
