"""What the command line needs Blender for: reading a .blend, and writing glTF, USD and FBX."""

from dataclasses import replace
from pathlib import Path

import bpy

from ...core.errors import KleeError
from ...formats import BoxSet
from ...formats.source import Source
from ..coverage.counting import box_probabilities
from ..options import Options
from ..scene import chosen_objects
from ..uniting import NonBoxError, read, rotation_of
from ..wording import listed
from .exporters import write_scene_file
from .scene_boxes import box_set

__all__ = ["read_blend", "write_scene_file"]


def read_blend(
    path: Path, *, collection: str, non_boxes: str, axes_of: str, max_boxes: int
) -> BoxSet:
    """Open a .blend, without running its scripts, and read a collection or all that is visible."""
    source = Source(path)
    _open(source)
    context, options = bpy.context, Options(non_boxes=non_boxes.upper(), max_boxes=max_boxes)
    frame = None
    if axes_of:
        if axes_of not in bpy.data.objects:
            raise source.error(f'There is no object named "{axes_of}" to take the axes from.')
        frame = rotation_of(bpy.data.objects[axes_of].matrix_world)
    try:
        if collection:
            objects = chosen_objects(context, collection)
        else:
            objects = [obj for obj in context.view_layer.objects if obj.visible_get()]
        if not objects:
            raise KleeError("No object is there to read. Name a collection that has some.")
        reading = read(context, objects, options, frame)
    except NonBoxError as error:
        names, reasons = zip(*((obj.name, reason) for obj, reason in error.rejected), strict=True)
        raise source.error(
            f"Some objects are not boxes: {listed(names, reasons)}. Give --non-boxes skip or "
            "bounds, a --collection without them, or --axes-of if all are turned alike."
        ) from error
    except KleeError as error:
        raise source.error(error.args[0], option=error.option) from error
    found = box_set(reading, options, collection or path.stem, context.scene)
    return replace(
        found, owners=reading.scene.owners, probabilities=box_probabilities(reading.scene)
    )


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
