"""Errors and warnings about objects that are not made of boxes."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from bpy.types import Object

from ...core.base.errors import KleeError
from ...core.recognition.surfaces import Flaw
from ...pipeline.wording import counted, listed

_REASONS = {
    Flaw.NOT_FINITE: "has NaN or infinite coordinates",
    Flaw.NO_FACES: "has no faces",
    Flaw.SLANTED: "has tilted, dented or rounded faces",
    Flaw.FLAT: "flat",
    Flaw.OPEN: "not closed",
    Flaw.TANGLED: "not closed, or has too many inner walls",
    Flaw.TILTED: "tilted by {:.3g}°",
}


class Rejected(NamedTuple):
    """An object that was left out, and why."""

    object: Object
    flaw: Flaw
    tilt: float  # in radians

    @property
    def reason(self) -> str:
        """A short phrase, which messages put in brackets after the object's name."""
        return _REASONS[self.flaw].format(math.degrees(self.tilt))

    @property
    def is_tilted(self) -> bool:
        """Whether the object would be made of boxes along other axes."""
        return self.flaw == Flaw.TILTED


class NonBoxError(KleeError):
    """Some objects are not boxes, and the options say to stop."""

    def __init__(self, rejected: Sequence[Rejected]) -> None:
        self.rejected = rejected
        turned = " If all boxes are turned alike, set Axes to Active Object."
        super().__init__(
            f"{counted(len(rejected), 'object is not a box', 'objects are not boxes')}: "
            f"{with_reasons(rejected)}. Set Non-Boxes to Join, Skip or Use Bounds."
            + (turned if all(each.is_tilted for each in rejected) else "")
        )


class NothingToUniteError(KleeError):
    """Every object was left out."""


def with_reasons(rejected: Sequence[Rejected]) -> str:
    """The first few names, each with its reason."""
    return listed([each.object.name for each in rejected], [each.reason for each in rejected])


def skipping_warnings(rejected: Sequence[Rejected], *, joins: bool) -> list[str]:
    """One warning that names the objects that were left out, if any were."""
    if not rejected:
        return []
    if joins:
        count = counted(len(rejected), "object that encloses", "objects that enclose")
        return [f"Left out {count} nothing: {with_reasons(rejected)}."]
    return [f"Skipped {counted(len(rejected), 'non-box', 'non-boxes')}: {with_reasons(rejected)}."]
