"""Errors and warnings about objects that were left out."""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

from bpy.types import Object

from ...core.base.errors import KleeError
from ...core.recognition.surfaces import Flaw
from ...pipeline.wording import counted, listed

# The panel knows these warnings by their words, to put a button under them or to show them once.
BURIES = "has a solid that buries most of the others, as a sky box does"
ENCLOSE_NOTHING = "enclose nothing. They stay as they are, and count in no figure"
LEFT_OUT = ("Left out ", "Skipped ")
_ABOUT_SURFACES = re.compile(rf"encloses? nothing: .*\((flat|not closed|a room)|{ENCLOSE_NOTHING}")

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
    """An object that was left out, or that stands in the way, and why."""

    object: Object
    flaw: Flaw  # NONE if nothing is wrong with its mesh
    tilt: float = 0.0  # in radians
    remark: str = ""  # the reason, if the flaw does not tell it

    @property
    def reason(self) -> str:
        """A short phrase, which messages put in brackets after the object's name."""
        return self.remark or _REASONS[self.flaw].format(math.degrees(self.tilt))

    @property
    def is_tilted(self) -> bool:
        """Whether the object would be made of boxes along other axes."""
        return self.flaw == Flaw.TILTED

    @property
    def is_joinable(self) -> bool:
        """Whether it is a non-box that Join may take."""
        return self.flaw in (Flaw.TILTED, Flaw.SLANTED)

    @property
    def is_surface(self) -> bool:
        """Whether Thicken would make a solid of it."""
        return self.flaw in (Flaw.FLAT, Flaw.OPEN, Flaw.TANGLED)


class RefusalError(KleeError):
    """An error that some objects are the cause of. The panel names them, and can select them."""

    is_in_panel = False  # whether the panel has been given a notice for it

    def __init__(
        self, names: str, advice: str, rejected: Sequence[Rejected], option: str = ""
    ) -> None:
        """The message is two texts. The panel lists the objects in place of `names`."""
        text = f"{names} {advice}".strip()
        super().__init__(text.removesuffix(".") if option else text, option=option)
        self.rejected, self.advice = rejected, advice


class NonBoxError(RefusalError):
    """Some objects are not boxes, and the options say to stop."""

    def __init__(self, rejected: Sequence[Rejected]) -> None:
        turned = " If all boxes are turned alike, set Axes to Active Object."
        super().__init__(
            f"{counted(len(rejected), 'object is not a box', 'objects are not boxes')}: "
            f"{with_reasons(rejected)}.",
            "Set Non-Boxes to Join, Skip or Use Bounds."
            + (turned if all(each.is_tilted for each in rejected) else ""),
            rejected,
        )


class NothingToUniteError(RefusalError):
    """Every object was left out."""

    def __init__(self, rejected: Sequence[Rejected], *, joins: bool) -> None:
        kind = "gives a solid" if joins else "is a box"
        text = f"None of these objects {kind}: {with_reasons(rejected)}."
        if not joins and any(each.is_joinable for each in rejected):
            super().__init__(text, "Set Non-Boxes to Join.", rejected, "non_boxes")
        elif any(each.is_surface for each in rejected):
            super().__init__(text, "Close the surfaces, or set Thicken.", rejected, "thicken")
        else:
            super().__init__(text, "Select cubes, or meshes made of them.", rejected)


def offering_thicken(warnings: list[str]) -> list[str]:
    """The warnings, with the remedy after the first one that is about surfaces."""
    rows = [row for row, text in enumerate(warnings) if _ABOUT_SURFACES.search(text)]
    remedy = " Thicken makes solids of surfaces."
    return [text + remedy * (row in rows[:1]) for row, text in enumerate(warnings)]


def with_reasons(rejected: Sequence[Rejected]) -> str:
    """The first few names, each with its reason."""
    return listed([each.object.name for each in rejected], [each.reason for each in rejected])


def skipping_warnings(rejected: Sequence[Rejected], *, joins: bool) -> list[str]:
    """Warnings that name the objects that were left out."""
    warnings = []
    if flawed := [each for each in rejected if each.flaw != Flaw.NONE]:
        count = counted(len(flawed), "object that encloses", "objects that enclose")
        skipped = f"Skipped {counted(len(flawed), 'non-box', 'non-boxes')}"
        warnings.append(
            f"{f'Left out {count} nothing' if joins else skipped}: {with_reasons(flawed)}."
        )
    if sound := [each for each in rejected if each.flaw == Flaw.NONE]:
        warnings.append(f"Left out {with_reasons(sound)}.")
    return warnings
