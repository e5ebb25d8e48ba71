"""`klee.colliders`: a solid as few simple objects, for a game engine's physics."""

from typing import Any

from bpy.props import EnumProperty
from bpy.types import Context, Event, Object

from ...core.base.steps import Steps, stage
from ...pipeline.colliders import ENGINES, Colliders, Engine, for_engine
from ...pipeline.declaration import no_effect_warnings
from ...pipeline.options import FOR_BOXES
from ...pipeline.wording import counted
from ..collider_objects import replace_colliders
from ..options import (
    CollectionChoice,
    draw_options,
    draw_properties,
    options_of,
    use_window_defaults,
    with_options,
)
from ..polling import poll_objects
from ..progress import ProgressOperator
from ..registration import Annotated
from ..results import Result
from ..scene import SceneBoxes
from .notice import noticing

_OFFERED = {name: option for name, option in FOR_BOXES.items() if name != "materials"}


@with_options(_OFFERED)
class KLEE_OT_colliders(CollectionChoice, ProgressOperator):
    """Give the selected result, or the union of the selected boxes, colliders for a game engine"""

    bl_idname = "klee.colliders"
    bl_label = "Make Colliders"
    bl_options = {"REGISTER", "UNDO"}

    engine: Annotated[
        Engine,
        EnumProperty(
            name="Engine",
            description="Whose names to give them",
            items=[(name, *choice) for name, choice in ENGINES.items()],
        ),
    ]

    @classmethod
    def poll(cls, context: Context) -> bool:
        return poll_objects(cls, context)

    def draw(self, context: Context) -> None:
        draw_properties(self.layout, self, "engine")
        draw_options(self.layout, self, _OFFERED)

    def invoke(self, context: Context, event: Event) -> set[Any]:
        # A result keeps the options that it was built with.
        if not Result.lone_object(context, Result.chosen_boxes(context, self.collection)):
            use_window_defaults(self, _OFFERED)
        return super().invoke(context, event)

    def work(self, context: Context) -> Steps[None]:
        objects = Result.chosen_boxes(context, self.collection)
        with noticing(context, self.bl_idname, self.collection):
            if result := Result.lone_object(context, objects):
                making = Result.collider_steps(context, result, options_of(self), self.engine)
                name, made = result.name, (yield from making)
            else:
                name, made = yield from self._box_steps(context, objects)
        self.report({"INFO"}, f'Made {counted(len(made.shapes), "collider")} for "{name}"')
        self.warn(no_effect_warnings(_OFFERED, self) + made.warnings)

    def _box_steps(self, context: Context, objects: list[Object]) -> Steps[tuple[str, Colliders]]:
        """Colliders for objects that are not one result, and the name that they go by."""
        model = yield from stage(Result.model_steps(context, objects, options_of(self)), 0.0, 0.0)
        box_set = yield from stage(model.box_steps(), 0.0, 0.0)
        assert isinstance(box_set, SceneBoxes)
        name = self.collection or min(obj.name for obj in box_set.objects)
        made = for_engine((yield from model.collider_steps()), self.engine, name, model.metres)
        replace_colliders(context, made.shapes, name, None)
        return name, made._replace(warnings=model.warnings + made.warnings)
