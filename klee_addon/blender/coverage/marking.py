"""Writing which points are covered to their object: as a selection, or as an attribute."""

from typing import Any

import numpy as np
from bpy.types import Object

from ...core.base.arrays import Flags
from ...core.base.errors import KleeError
from ..stored import is_editable
from .counting import Counter

COVERED = "klee_covered"


def covered_points(obj: Object, counter: Counter) -> Flags:
    """Which of the object's own points are covered, if that is known and can be written."""
    data: Any = obj.data
    if not is_editable(data):
        raise KleeError(f'The points of "{obj.name}" are linked from a library. Make them local.')
    if not counter.counts_own_points:
        raise KleeError(
            f'The modifiers of "{obj.name}" add or remove points. '
            "Apply them, or turn off With Modifiers to use the points that they start from."
        )
    return counter.synced.covered()


def has_attribute(obj: Object) -> bool:
    data: Any = obj.data
    return COVERED in data.attributes


def store_attribute(obj: Object, covered: Flags) -> None:
    """Set the attribute COVERED. If it is so already, nothing is evaluated again."""
    data: Any = obj.data
    attribute = data.attributes.get(COVERED) or data.attributes.new(COVERED, "BOOLEAN", "POINT")
    if (attribute.data_type, attribute.domain) != ("BOOLEAN", "POINT"):
        raise KleeError(
            f'"{obj.name}" has an attribute "{COVERED}" of another kind. Rename or remove it.'
        )
    if not np.array_equal(_read(attribute.data, "value", bool), covered):
        attribute.data.foreach_set("value", covered)
        data.update_tag()


def select_points(obj: Object, chosen: Flags) -> int:
    """Select just these points, outside Edit Mode, and return how many were not hidden."""
    data: Any = obj.data
    if obj.type == "MESH":
        chosen = chosen & ~_read(data.vertices, "hide", bool)
        data.vertices.foreach_set("select", chosen)
        # Edit Mode expects an edge or face to be selected just when all its vertices are.
        ends = chosen[_read(data.edges, "vertices", np.int32, 2)]
        data.edges.foreach_set("select", ends[::2] & ends[1::2])
        loop_vertices = chosen[_read(data.loops, "vertex_index", np.int32)]
        starts = _read(data.polygons, "loop_start", np.int32)
        data.polygons.foreach_set("select", np.logical_and.reduceat(loop_vertices, starts))
    else:
        if old := data.attributes.get(".selection"):
            data.attributes.remove(old)
        data.attributes.new(".selection", "BOOLEAN", "POINT").data.foreach_set("value", chosen)
    data.update_tag()
    return int(chosen.sum())


def _read(items: Any, name: str, dtype: type, width: int = 1) -> np.ndarray:
    values: np.ndarray = np.empty(width * len(items), dtype)
    items.foreach_get(name, values)
    return values
