"""The drags of the tool. Each changes real cubes as it goes, and the result follows them.

At its end a gesture takes that back and calls an operator, so that the redo panel does the same.
"""

from typing import Any

import numpy as np
from bpy.types import Context, Object

from ...core.base.arrays import Floats
from ...core.base.boxes import bounds
from ...core.base.transforms import transformed
from ...core.sketching.drags import DepthDrag, RectangleDrag, SlideDrag
from ...core.sketching.targets import Snapper
from ...core.sketching.views import Frame, Ray, View
from ..results import Result
from .cubes import Cube, Finish, MovableFace, SlidingBoxes, bounds_in_frame
from .drawing import Label, Sketch
from .keys import call
from .lengths import TypedLengths
from .settings import paint_of
from .surfaces import Ground, Hit, frame_of, targets_in


class Gesture:
    """What the mouse and the keys have chosen is `vector`, along the axes of `frame`."""

    hint = ""  # for the status bar
    is_held = True  # whether releasing the button goes on, rather than a click

    def __init__(
        self, context: Context, result: Result | None, frame: Frame, axes: list[int]
    ) -> None:
        self.result, self.frame, self.vector = result, frame, np.zeros(3)
        self.targets = targets_in(context, result, frame)
        self.typed = TypedLengths(context.scene.unit_settings, axes)
        self.ways = np.ones(3)

    def move(self, context: Context, view: View, mouse: Floats, snapper: Snapper) -> None:
        """Follow the mouse and what is typed. The view is in the frame."""
        vector = self.typed.applied_to(self.follow(view, mouse, snapper), self.ways)
        if not np.array_equal(vector, self.vector):
            self.vector = vector
            self.preview(context)

    def follow(self, view: View, mouse: Floats, snapper: Snapper) -> Floats:
        """The (3,) vector that the mouse alone chooses."""
        raise NotImplementedError

    def preview(self, context: Context) -> None:
        raise NotImplementedError

    def revert(self) -> None:
        """Put the boxes as they were."""
        raise NotImplementedError

    def go_on(self, view: View, mouse: Floats) -> bool:
        """Start the next stage, if there is one."""
        return False

    def is_empty(self) -> bool:
        return not self.vector.any()

    def commit(self) -> None:
        raise NotImplementedError

    def sketch(self) -> Sketch:
        raise NotImplementedError

    def _labels(self, lengths: Floats, axes: list[int]) -> list[Label]:
        active = self.typed.axes[0]
        return [Label(a, self.typed.label(a, lengths[a]), a == active) for a in axes]


class DrawGesture(Gesture):
    """A rectangle on the ground, and then its depth."""

    hint = "Draw a Rectangle"

    def __init__(
        self, context: Context, ground: Ground, view: View, mouse: Floats, snapper: Snapper
    ) -> None:
        super().__init__(context, ground.result, ground.frame, sorted({0, 1, 2} - {ground.axis}))
        self._ground, self.ways[ground.axis] = ground, ground.sign
        local = view.within(self.frame)
        self._rectangle = RectangleDrag(ground.point, ground.axis, local, mouse, snapper)
        self._depth: DepthDrag | None = None
        self._base = np.zeros(3)
        self._cube: Cube | None = None
        # A material that is new to the result would cost the preview an undo step of its own.
        is_own = ground.hit is not None and ground.can_cut
        self._finish = (
            Finish.of(context, ground.hit, self.frame) if ground.hit and is_own else Finish()
        )
        self._settings: dict[str, Any] = {"as_new": ground.result is None, "edit": True}
        if ground.hit:
            self._settings |= ray_settings(ground.hit, view)
        elif paint := paint_of(context.scene):
            self._settings["material"] = paint.name

    def follow(self, view: View, mouse: Floats, snapper: Snapper) -> Floats:
        if self._depth is None:
            self._rectangle.move(view, mouse, snapper)
            self._base = self._rectangle.last - self._rectangle.first
            return self._base
        self._depth.rectangle = self._face
        self._depth.move(view, mouse, snapper)
        return self._base + self._depth.offset

    def preview(self, context: Context) -> None:
        if self._cube and (self.is_empty() or self._cube.cut != self._cuts):
            self.revert()
        if self._cube:
            self._cube.fill(self._box)
        elif self._depth and not self.is_empty():
            if self.result and not self.result.is_editing:
                self.result.begin_edit(context, select=False)
            self._cube = Cube(self.frame, self._finish, self._cuts)
            if self.result:
                self._cube.join(context, self.result, self._box, after_shell=True)
            else:
                self._cube.stand_alone(context, self._box)

    def revert(self) -> None:
        if self._cube:
            self._cube.remove()
        self._cube = None

    def go_on(self, view: View, mouse: Floats) -> bool:
        if self._depth or self.is_empty():
            return False
        ground, corner = self._ground, self._rectangle.last
        side = ground.axis, ground.sign
        self._depth = DepthDrag(self._face, corner, side, view, mouse, cuts=ground.can_cut)
        self.typed.axes = [ground.axis, *sorted(self.typed.axes)]
        self.is_held = False
        self.hint = "Pull Out to Add, Push In to Cut" if ground.can_cut else "Pull Out"
        return True

    def is_empty(self) -> bool:
        return bool(np.count_nonzero(self.vector) < (3 if self._depth else 2))

    def commit(self) -> None:
        low, high = transformed(self.frame.to_world, self._box).tolist()
        call("draw_box", low=low, high=high, cut=self._cuts, **self._settings)

    def sketch(self) -> Sketch:
        labels = self._labels(self.vector, sorted(self.typed.axes))
        planes = (self._depth or self._rectangle).planes
        return Sketch(self.frame, self._face, self._box, self._cuts, None, planes, labels)

    @property
    def _box(self) -> Floats:
        return bounds(self._rectangle.first + np.outer([0, 1], self.vector))

    @property
    def _face(self) -> Floats:
        face = self._box
        face[:, self._ground.axis] = self._ground.point[self._ground.axis]
        return face

    @property
    def _cuts(self) -> bool:
        depth = self.vector[self._ground.axis] * self._ground.sign
        return bool(self._ground.can_cut and depth < 0)


class SlideGesture(Gesture):
    """The selected boxes, in the plane of the face that they were taken by."""

    hint = "Slide"

    def __init__(
        self,
        context: Context,
        result: Result,
        boxes: list[Object],
        grip: tuple[Floats, int],
        view: View,
        mouse: Floats,
    ) -> None:
        """`grip` is the point in the result's frame, and the axis that its face lies across."""
        frame = frame_of(context, result)
        super().__init__(context, result, frame, sorted({0, 1, 2} - {grip[1]}))
        self._boxes = SlidingBoxes(result, frame, boxes)
        self._box = bounds(bounds_in_frame(result, frame, boxes).reshape(-1, 3))
        self._drag = SlideDrag(self._box, *grip, view.within(frame), mouse)

    def follow(self, view: View, mouse: Floats, snapper: Snapper) -> Floats:
        self._drag.move(view, mouse, snapper)
        return self._drag.offset

    def preview(self, context: Context) -> None:
        self._boxes.move(self.vector)

    def revert(self) -> None:
        self._boxes.move(np.zeros(3))

    def commit(self) -> None:
        call("slide_boxes", offset=self.vector.tolist())

    def sketch(self) -> Sketch:
        labels = self._labels(self.vector, sorted(self.typed.axes))
        moves = [each._replace(text=f"Move {each.text}") for each in labels]
        return Sketch(
            self.frame, box=self._box + self.vector, planes=self._drag.planes, labels=moves
        )


class FaceGesture(Gesture):
    """One face of a box, along its normal."""

    hint = "Move the Face"

    def __init__(
        self,
        context: Context,
        result: Result,
        face: MovableFace,
        settings: dict[str, Any],
        view: View,
        mouse: Floats,
    ) -> None:
        """`settings` tell `klee.move_face` which face it is."""
        super().__init__(context, result, face.frame, [face.axis])
        self._face, self._settings, self.ways[face.axis] = face, settings, face.sign
        # A cutter's face is pushed through a wall as it is when the cutter is drawn.
        side = face.axis, -face.outward if face.cuts else face.sign
        rectangle = face.rectangle.copy()
        rectangle[:, face.axis] = face.grip[face.axis]
        local = view.within(self.frame)
        self._drag = DepthDrag(rectangle, face.grip, side, local, mouse, cuts=face.cuts)
        self._allowed = np.zeros(3)

    def follow(self, view: View, mouse: Floats, snapper: Snapper) -> Floats:
        self._drag.move(view, mouse, snapper)
        if self._face.allows(self._drag.offset[self._face.axis]):
            self._allowed = self._drag.offset
        return self._allowed

    def preview(self, context: Context) -> None:
        offset = self.vector[self._face.axis]
        self._face.move(offset if self._face.allows(offset) else 0)

    def revert(self) -> None:
        self._face.revert()

    def commit(self) -> None:
        distance = self._face.sign * self.vector[self._face.axis]
        call("move_face", distance=distance, edit=True, **self._settings)

    def sketch(self) -> Sketch:
        face = self._face
        moved = face.rectangle + self.vector
        box = bounds(np.vstack([face.opposite, moved]))
        sizes = [Label(axis, self.typed.size(box[1, axis] - box[0, axis])) for axis in range(3)]
        (move,) = self._labels(self.vector, [face.axis])
        labels = [*sizes, move._replace(text=f"Move {move.text}")]
        return Sketch(self.frame, moved, box, face.cuts, None, self._drag.planes, labels)


def ray_settings(hit: Hit, view: View) -> dict[str, Any]:
    """An operator's ray to a point. It is short and head-on, so float32 cannot make it miss."""
    ray = Ray(hit.point + hit.normal * view.pixel_size(hit.point) / 4, -hit.normal)
    return {"origin": ray.origin.tolist(), "direction": ray.direction.tolist()}
