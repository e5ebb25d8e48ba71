"""The buttons on the notices about a level: thickening its surfaces, and leaving out a sky box."""

import json
from dataclasses import replace

from bpy.props import FloatProperty, StringProperty
from bpy.types import Context, Scene

from ...core.base.errors import KleeError
from ...core.base.steps import Steps, run
from ...pipeline.options import DECLARED
from ...pipeline.units import metres_of, typed_value
from ..progress import ProgressOperator
from ..registration import Annotated
from ..results import Result
from .notice import current_notice, noticing
from .union import report_build
from .update import KLEE_OT_update, OnResult, update_after_change

_THICKNESS = 0.1  # metres


def usual_thickness(scene: Scene) -> float:
    """What a Thicken button starts with, in the scene's units. The redo panel changes it."""
    return _THICKNESS / (metres_of(scene.unit_settings) or 1.0)


class KLEE_OT_thicken(OnResult, ProgressOperator):
    """Turn the result's open parts, and the surfaces that it has just left out, into solids"""

    bl_idname = "klee.thicken"
    bl_label = "Thicken"

    thicken: Annotated[
        float,
        FloatProperty(
            name="Thickness",
            description=DECLARED["thicken"].description,
            default=_THICKNESS,
            min=1e-6,
            subtype="DISTANCE",
        ),
    ]
    # The notice is gone when the redo panel runs the operator again, so its objects are kept here.
    surfaces: Annotated[str, StringProperty(options={"HIDDEN", "SKIP_SAVE"})]

    def work(self, context: Context) -> Steps[None]:
        result = _unedited(self.result(context))
        if not self.surfaces:
            notice = current_notice(context)
            uids = {each.uid for each in notice.objects if each.is_surface} if notice else set()
            every = context.scene.objects
            self.surfaces = json.dumps([o.name_full for o in every if o.session_uid in uids])
        names = set(json.loads(self.surfaces))
        objects = [obj for obj in context.scene.objects if obj.name_full in names]
        if added := result.addable(context, objects):
            result.add(context, added, come_last=False)
        options = replace(result.options, thicken=typed_value(self.thicken))
        try:
            with noticing(context, KLEE_OT_update.bl_idname):
                steps = result.update_steps(context, options)
                build = run(steps) if added else (yield from steps)  # no cancelling after a change
        except KleeError as error:
            if not added:
                raise
            # The scene has changed, so the operator must finish and leave an undo step.
            self.warn([f'"{result.object.name}" was not thickened. {error}'])
            update_after_change(self, context, result)
        else:
            report_build(self, context, build)


class KLEE_OT_leave_out_backdrop(OnResult, ProgressOperator):
    """Stop uniting the solid that buries most of the others, such as a sky box. It stays visible"""

    bl_idname = "klee.leave_out_backdrop"
    bl_label = "Leave It Out"

    def work(self, context: Context) -> Steps[None]:
        yield 0.0
        result = _unedited(self.result(context))
        result.leave_out_backdrop(context)
        update_after_change(self, context, result)


def _unedited(result: Result) -> Result:
    if result.is_edited_by_hand():
        raise KleeError(f'The mesh of "{result.object.name}" was edited by hand. Update it first.')
    return result
