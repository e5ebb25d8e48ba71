"""Lengths that are typed during a gesture, one for each axis that it can change."""

import math

from bpy.types import Event

from ...core.base.arrays import Floats
from ...pipeline.typed_lengths import parse_length
from ...pipeline.units import SceneUnits, format_measure

_STARTS = "0123456789.,-"


class TypedLengths:
    """A typed length goes the way that the mouse has gone, and a minus sign turns it round."""

    def __init__(self, units: SceneUnits, axes: list[int]) -> None:
        self.units, self.axes = units, axes  # the first is the one that is being typed
        self._texts = ["", "", ""]

    def take(self, event: Event) -> bool:
        """Act on a key press, and say whether it was one for typing."""
        axis = self.axes[0]
        if event.type == "TAB":
            self.axes = [*self.axes[1:], axis]
        elif event.type == "BACK_SPACE":
            self._texts[axis] = self._texts[axis][:-1]
        elif event.unicode and not event.ctrl and (self._texts[axis] or event.unicode in _STARTS):
            self._texts[axis] += event.unicode
        else:
            return False
        return True

    def applied_to(self, vector: Floats, ways: Floats) -> Floats:
        """The (3,) vector with the typed lengths. Where it is 0, they go the (3,) `ways`."""
        typed = vector.copy()
        for axis, text in enumerate(self._texts):
            if (length := parse_length(self.units, text)) is not None:
                typed[axis] = length * math.copysign(1, vector[axis] or ways[axis])
        return typed

    def has_mistake(self) -> bool:
        return any(text and parse_length(self.units, text) is None for text in self._texts)

    def size(self, value: float, power: int = 1) -> str:
        """A length, area or volume in the scene's units."""
        return format_measure(self.units, abs(float(value)), power, 5)

    def label(self, axis: int, length: float) -> str:
        """The length in the scene's units, after what was typed for it."""
        shown, text = self.size(length), self._texts[axis]
        if not text:
            return shown
        cursor = "|" if axis == self.axes[0] else ""
        return f"[{text}{cursor}] = {'?' if parse_length(self.units, text) is None else shown}"
