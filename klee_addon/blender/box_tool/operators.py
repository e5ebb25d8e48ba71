"""The operators that the tool's gestures end in, and that scripts call. All is in world space."""

from typing import Any

import bpy
import numpy as np
from bpy.props import BoolProperty, EnumProperty, FloatProperty, FloatVectorProperty, StringProperty
from bpy.types import Context, Material, Operator

from ...core.base.arrays import Floats
from ...core.base.boxes import bounds
from ...core.base.errors import KleeError
from ...core.base.snapping import float32_tolerance
from ...core.base.steps import run
from ...core.base.transforms import transformed
from ...core.sketching.views import Frame, Ray
from ...pipeline.options import DECLARED, Options
from ...pipeline.units import typed_value
from ..figures import load_figures, summary
from ..registration import Annotated
from ..results import Result
from ..selection import leave_edit_mode, select_only
from .cubes import SIDES, Cube, Finish, MovableFace, SlidingBoxes, selected_boxes
from .edits import EditState, check_changeable, edit_at, picks_at, rebuild, results_of
from .surfaces import Hit, first_hit, frame_of, surface_at, targets_of

_UNSEEN: Any = {"HIDDEN", "SKIP_SAVE"}
_FRESH: Any = {"SKIP_SAVE"}


def _vector(name: str, description: str, options: Any = _FRESH) -> Any:
    return FloatVectorProperty(
        name=name, description=description, subtype="TRANSLATION", precision=4, options=options
    )


def _flag(name: str, description: str, *, default: bool = False, options: Any = _FRESH) -> Any:
    return BoolProperty(name=name, description=description, default=default, options=options)


class _BoxOperator(Operator):
    bl_options: Any = {"REGISTER", "UNDO"}

    def work(self, context: Context) -> None:
        """A KleeError becomes the operator's error report."""
        raise NotImplementedError

    def execute(self, context: Context) -> set[Any]:
        try:
            leave_edit_mode(context)
            self.work(context)
        except KleeError as error:
            self.report({"ERROR"}, str(error))
            return {"CANCELLED"}
        return {"FINISHED"}

    def follow(self, context: Context, result: Result) -> None:
        """Rebuild. The boxes have changed, so a failure must still end in an undo step."""
        try:
            rebuild(context, result)
        except KleeError as error:
            self.report({"WARNING"}, f'"{result.object.name}" was not updated. {error}')


class _OnRay:
    origin: Annotated[Any, _vector("Origin", "Where the ray starts", _UNSEEN)]
    direction: Annotated[Any, _vector("Direction", "Where the ray points", _UNSEEN)]

    def hit(self, context: Context, *, only_results: bool = True) -> Hit | None:
        ray = Ray(_finite(self.origin, "origin"), _finite(self.direction, "direction"))
        if not ray.direction.any():
            raise KleeError("The ray has no direction. Give one, such as (0, 0, -1).")
        # A script may have moved boxes, and without a window no result follows by itself.
        run(Result.refresh_steps(context, [r.object for r in Result.edit_path()[:1]]))
        return first_hit(context, ray, only_results=only_results)

    def hit_on_result(self, context: Context) -> Hit:
        if (hit := self.hit(context)) is None:
            raise KleeError("The ray meets no result of Unite Boxes.")
        return hit


class KLEE_OT_draw_box(_OnRay, _BoxOperator):
    """Add a box to the result, or cut one from it. Without a result, start one"""

    bl_idname = "klee.draw_box"
    bl_label = "Draw Box"

    low: Annotated[Any, _vector("From", "One corner of the box")]
    high: Annotated[Any, _vector("To", "The opposite corner. The box follows the result's axes")]
    cut: Annotated[bool, _flag("Cut", "Make the box a cutter")]
    after_shell: Annotated[
        bool, _flag("After Shell", "Act on the solid as Grow and Shell leave it", default=True)
    ]
    edit: Annotated[bool, _flag("Edit", "Leave the result in Edit", options=_UNSEEN)]
    as_new: Annotated[bool, _flag("New Result", "Start a result of its own")]
    material: Annotated[
        str,
        StringProperty(
            name="Material", description="Instead of that of the surface", options=_FRESH
        ),
    ]

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        result = Result.current(context)
        is_shelled = result is not None and (result.options.shell or result.options.grow)
        for name in ("low", "high", "cut", *(["after_shell"] if is_shelled else []), "as_new"):
            self.layout.prop(self, name)
        if not self.cut:
            self.layout.prop_search(self, "material", bpy.data, "materials")

    def work(self, context: Context) -> None:
        corners = np.stack([_finite(self.low, "low"), _finite(self.high, "high")])
        material = _material(self.material) if self.material else None
        hit = self.hit(context, only_results=False) if any(self.direction) else None
        result = None if self.as_new else (hit and hit.result) or Result.current(context)
        if result:
            check_changeable(context, [result])
        elif self.cut:
            raise KleeError("There is nothing to cut. Select a result, or draw a solid box first.")
        frame = frame_of(context, result)
        box = _box_between(context, result, frame, corners)
        if hit is None and result is not None:
            hit = surface_at(context, result, box)
        finish = Finish.of(context, hit, frame) if hit else Finish()
        cube = Cube(frame, finish._replace(material=material or finish.material), self.cut)
        if result is None:
            result = _start_result(context, cube, box)
        else:
            if self.edit and not result.is_editing:
                result.begin_edit(context, select=False)
            cube.join(context, result, box, after_shell=self.after_shell)
            self.follow(context, result)
        if self.edit and not result.is_editing:
            result.begin_edit(context, select=False)
        if figures := load_figures(result.object):
            self.report({"INFO"}, summary(figures, context.scene))


class KLEE_OT_select_box(_OnRay, _BoxOperator):
    """Edit the result that a ray meets, and select the box whose face it meets"""

    bl_idname = "klee.select_box"
    bl_label = "Select Box"

    extend: Annotated[bool, _flag("Extend", "Keep the selection. The active box is deselected")]

    def work(self, context: Context) -> None:
        _, pick = edit_at(context, self.hit_on_result(context))
        objects, box = context.view_layer.objects, pick.object
        others = [obj for obj in objects.selected if obj != box] if self.extend else []
        if self.extend and box == objects.active and box.select_get():
            box.select_set(False)
        elif box in select_only(context, [*others, box]):
            objects.active = box
        else:
            self.report({"WARNING"}, f'"{box.name}" is hidden, or not selectable, in the Outliner.')


class KLEE_OT_move_face(_OnRay, _BoxOperator):
    """Move the face of a box that a ray meets, without stretching its textures"""

    bl_idname = "klee.move_face"
    bl_label = "Move Face"

    distance: Annotated[
        float,
        FloatProperty(
            name="Distance",
            description="Along the outward normal",
            subtype="DISTANCE",
            precision=4,
            options=_FRESH,
        ),
    ]
    edit: Annotated[bool, _flag("Edit", "Leave the result in Edit", options=_UNSEEN)]
    side: Annotated[
        str,
        EnumProperty(
            name="Side",
            description="The face that the ray meets, or a side of the active box during Edit",
            items=[(name, name, "") for name in ("RAY", *SIDES)],
            options=_UNSEEN,
        ),
    ]

    def work(self, context: Context) -> None:
        distance = typed_value(float(_finite([self.distance], "distance")[0]))
        before = EditState(context)
        try:
            result, face = self._face(context)
            if not face.allows(face.sign * distance):
                raise KleeError(f'That would leave "{face.object.name}" with no thickness.')
        except KleeError:
            before.restore(context)
            raise
        face.move(face.sign * distance)
        self.follow(context, result)
        if not self.edit:
            before.restore(context)

    def _face(self, context: Context) -> tuple[Result, MovableFace]:
        if self.side != "RAY":
            result = _edited(context)
            return result, MovableFace.of_active(context, result, self.side)
        hit = self.hit_on_result(context)
        check_changeable(context, results_of(picks_at(context, hit)))
        result, pick = edit_at(context, hit)
        return result, MovableFace.picked(context, result, hit, pick)


class KLEE_OT_slide_boxes(_BoxOperator):
    """Move the selected boxes of the result that is being edited"""

    bl_idname = "klee.slide_boxes"
    bl_label = "Slide Boxes"

    offset: Annotated[Any, _vector("Move", "Along the result's own axes")]

    def work(self, context: Context) -> None:
        offset = np.array([typed_value(each) for each in _finite(self.offset, "offset")])
        result = _edited(context)
        if not (boxes := selected_boxes(context, result)):
            raise KleeError("Select some of the result's boxes first.")
        SlidingBoxes(result, frame_of(context, result), boxes).move(offset)
        self.follow(context, result)


class KLEE_OT_paint_face(_OnRay, _BoxOperator):
    """Give a material to the face of a box that a ray meets"""

    bl_idname = "klee.paint_face"
    bl_label = "Paint Face"

    material: Annotated[str, StringProperty(name="Material", options=_FRESH)]

    def draw(self, context: Context) -> None:
        self.layout.use_property_split = True
        self.layout.prop_search(self, "material", bpy.data, "materials")

    def work(self, context: Context) -> None:
        material = _material(self.material)
        hit = self.hit_on_result(context)
        path = results_of(picks_at(context, hit))
        check_changeable(context, path)
        path[0].paint(context, hit.point, hit.normal, material)
        self.follow(context, path[0])


def _finite(values: Any, name: str) -> Floats:
    array = np.array(values, float)
    if not (np.abs(array) < 1e30).all():
        raise KleeError(f"{name} must be finite.")
    return array


def _material(name: str) -> Material:
    material: Material | None = bpy.data.materials.get(name)
    if material is None:
        raise KleeError(f'There is no material called "{name}". Name one of this file.')
    return material


def _edited(context: Context) -> Result:
    if not (path := Result.edit_path()):
        raise KleeError("Edit a result first, and select a box of it.")
    check_changeable(context, path)
    return path[-1]


def _box_between(context: Context, result: Result | None, frame: Frame, corners: Floats) -> Floats:
    """The (2, 3) box in the frame. Properties are float32, which must not undo the snapping."""
    box, targets = bounds(transformed(frame.from_world, corners)), targets_of(context, result)
    tolerance = float32_tolerance(corners) / 2
    box = np.array([[targets.mend(*each, tolerance) for each in enumerate(row)] for row in box])
    if (box[1] - box[0] <= 4 * tolerance).any():
        raise KleeError("The box has no thickness. Its corners must differ along all three axes.")
    return box


def _start_result(context: Context, cube: Cube, box: Floats) -> Result:
    for edited in Result.edit_path()[:1]:
        edited.finish_edit(context)
    cube.stand_alone(context, box)
    chosen = {name: each.in_window for name, each in DECLARED.items() if each.in_window is not None}
    run(Result.create_steps(context, [cube.object], Options.of(chosen)))
    result = Result.of(context.view_layer.objects.active)
    assert result is not None
    return result


CLASSES = (
    KLEE_OT_draw_box,
    KLEE_OT_select_box,
    KLEE_OT_move_face,
    KLEE_OT_slide_boxes,
    KLEE_OT_paint_face,
)
