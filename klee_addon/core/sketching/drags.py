"""From the mouse's moves to snapped boxes and offsets. Views and results are in one frame."""

import numpy as np

from ..base.arrays import Floats
from .targets import Snap, Snapper
from .views import View

_HEAD_ON = 0.97  # cosine; along a line that is closer to the line of sight, the mouse moves little
_STICKY = 90  # pixels past the far side of a wall, over which a cut stays at that side


def snap_on_plane(
    point: Floats, axis: int, view: View, snapper: Snapper
) -> tuple[Floats, list[Floats]]:
    """The point, snapped within its plane across the axis; and the (2, 3) planes that it met."""
    snapped, planes, pixel = point.copy(), [], view.pixel_size(point)
    for each in {0, 1, 2} - {axis}:
        snapped[each], plane = snapper.snap(each, point, pixel)
        planes += [] if plane is None else [plane]
    return snapped, planes


class Drag:
    """Follows the mouse from a point. If the view is turned meanwhile, it goes on from there."""

    def __init__(self, start: Floats, axis: int, view: View, mouse: Floats) -> None:
        self.start, self.axis = start, axis
        self.planes: list[Floats] = []  # what it has snapped to
        self._point = start  # not snapped
        self._hold(view, mouse)

    def _hold(self, view: View, mouse: Floats) -> None:
        self._view, self._held, self._mouse = view, self._point, mouse
        self._first = self._under(view, mouse)

    def _follow(self, view: View, mouse: Floats) -> Floats:
        if self._first is None or not np.array_equal(view.to_clip, self._view.to_clip):
            self._hold(view, mouse)
        elif (now := self._under(view, mouse)) is not None:
            self._point = self._held + (now - self._first)
        return self._point

    def _under(self, view: View, mouse: Floats) -> Floats | None:
        """The point under the mouse, in the plane across the axis."""
        point = view.ray(mouse).meet_plane(self.start, np.eye(3)[self.axis])
        if point is not None:
            point[self.axis] = self.start[self.axis]
        return point


class RectangleDrag(Drag):
    """From one corner of a rectangle to the other, across the axis."""

    def __init__(
        self, start: Floats, axis: int, view: View, mouse: Floats, snapper: Snapper
    ) -> None:
        super().__init__(start, axis, view, mouse)
        self.first = self.last = snap_on_plane(start, axis, view, snapper)[0]

    def move(self, view: View, mouse: Floats, snapper: Snapper) -> None:
        if (point := self._under(view, mouse)) is not None:
            self.last, self.planes = snap_on_plane(point, self.axis, view, snapper)


class SlideDrag(Drag):
    """A (2, 3) box that slides across the axis: by whole steps, or until a side is flush."""

    def __init__(self, box: Floats, start: Floats, axis: int, view: View, mouse: Floats) -> None:
        super().__init__(start, axis, view, mouse)
        self.box, self.offset = box, np.zeros(3)

    def move(self, view: View, mouse: Floats, snapper: Snapper) -> None:
        point = self._follow(view, mouse)
        free, pixel, self.planes = point - self.start, view.pixel_size(point), []
        for axis in {0, 1, 2} - {self.axis}:
            choices = []
            for side in self.box[:, axis]:
                moved = point.copy()
                moved[axis] = side + free[axis]
                level, plane = snapper.snap(axis, moved, pixel, base=side)
                choices.append((plane is None, abs(level - moved[axis]), level - side, plane))
            *_, self.offset[axis], plane = min(choices, key=lambda choice: choice[:2])
            self.planes += [] if plane is None or not self.offset[axis] else [plane]


class DepthDrag(Drag):
    """A (2, 3) rectangle across the axis, pulled out or pushed in by a (3,) `offset`.

    `sign` is the way that it faces. With `cuts`, it stays at the far side of a wall for a while.
    """

    def __init__(
        self,
        rectangle: Floats,
        start: Floats,
        side: tuple[int, int],
        view: View,
        mouse: Floats,
        *,
        cuts: bool = False,
    ) -> None:
        self.rectangle, self.sign, self.cuts, self.offset = rectangle, side[1], cuts, np.zeros(3)
        super().__init__(start, side[0], view, mouse)

    def move(self, view: View, mouse: Floats, snapper: Snapper) -> None:
        point, axis = self._follow(view, mouse), self.axis
        pixel = view.pixel_size(point)
        level, plane = self._far_side(point, pixel, snapper) or snapper.snap(axis, point, pixel)
        depth = level - self.start[axis]
        # Half a pixel keeps a surface that is off the grid from jumping at the first move.
        is_still = min(abs(depth), abs(point[axis] - self.start[axis])) < pixel / 2
        self.offset = self._unit * (0.0 if is_still else depth)
        self.planes = [] if plane is None or is_still else [plane]

    @property
    def _unit(self) -> Floats:
        return np.eye(3)[self.axis]

    def _far_side(self, point: Floats, pixel: float, snapper: Snapper) -> Snap | None:
        if not self.cuts or snapper.targets is None:
            return None
        levels, faces, _ = snapper.targets.far_sides(self.rectangle, self.axis, self.sign)
        past = self.sign * (levels - point[self.axis])
        (rows,) = np.nonzero((past >= 0) & (past <= _STICKY * pixel))
        if not len(rows):
            return None
        best = rows[past[rows].argmin()]
        return Snap(float(levels[best]), faces[best])

    def _under(self, view: View, mouse: Floats) -> Floats | None:
        """The point of the line that the mouse is level with. Seen head-on, up is out."""
        sight = view.direction_to(self._held)
        if abs(sight[self.axis]) > _HEAD_ON:
            rise = (mouse[1] - self._mouse[1]) * view.pixel_size(self._held)
            return self._held + self.sign * rise * self._unit
        facing = sight - sight[self.axis] * self._unit
        point = view.ray(mouse).meet_plane(self._held, facing)
        return None if point is None else np.where(self._unit, point, self.start)
