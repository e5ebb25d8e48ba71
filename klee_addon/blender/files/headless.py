"""Reading a .blend for the command line."""

from dataclasses import replace
from pathlib import Path

import bpy

from ...core.base.errors import KleeError
from ...core.base.steps import run
from ...formats.source import Source
from ...pipeline.boxset import BoxSet
from ...pipeline.options import Options
from ..results import Result
from ..scene import NonBoxError, SceneBoxes, rotation_of
from ..scene.rejection import with_reasons


def read_blend(path: Path, options: Options, *, collection: str, axes_of: str) -> BoxSet:
    """Open a .blend, without running its scripts, and read a collection or all that is visible."""
    source = Source(path)
    _open(source)
    context = bpy.context
    frame = None
    if axes_of:
        if axes_of not in bpy.data.objects:
            raise source.error(f'There is no object named "{axes_of}" to take the axes from.')
        frame = rotation_of(bpy.data.objects[axes_of].matrix_world)
    try:
        if collection:
            objects = Result.chosen_boxes(context, collection)
        else:
            objects = [obj for obj in context.view_layer.objects if obj.visible_get()]
        if not objects:
            raise KleeError("No object is there to read. Name a collection that has some.")
        model = run(Result.model_steps(context, objects, options, frame=frame))
        box_set = run(model.box_steps())
    except NonBoxError as error:
        raise source.error(
            f"Some objects are not boxes: {with_reasons(error.rejected)}. Give --non-boxes join, "
            "skip or bounds, a --collection without them, or --axes-of if all are turned alike."
        ) from error
    except KleeError as error:
        raise source.error(error.args[0], option=error.option) from error
    box_set = box_set.with_probabilities() if isinstance(box_set, SceneBoxes) else box_set
    warnings = model.warnings + box_set.warnings
    return replace(box_set, name=collection or path.stem, warnings=warnings)


def _open(source: Source) -> None:
    try:
        source.path.open("rb").close()
        bpy.ops.wm.open_mainfile(
            filepath=str(source.path.absolute()), load_ui=False, use_scripts=False
        )
    except OSError as error:
        raise source.unreadable(error) from error
    except RuntimeError as error:
        reason = str(error).strip().removeprefix("Error: ").splitlines()[0]
        raise source.error(f"Blender cannot open it: {reason}") from error
