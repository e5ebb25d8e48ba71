"""Where a mesh goes: the format that the path picks, and that format's units and axes."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Self

import numpy as np

from ..core.base.arrays import Floats
from ..core.base.errors import KleeError, require_choice
from ..pipeline.boxset import BoxSet
from ..pipeline.precision import far_origin_of_boxes
from ..pipeline.storage import Storage
from ..pipeline.units import METRES, Z_UP_TO_Y_UP, conversion
from ..pipeline.wording import quoted
from .staging import require_writable
from .writers import Writer
from .writers.obj import write_obj
from .writers.ply import write_ply
from .writers.stl import write_stl
from .writers.threemf import write_3mf

UNITS = ("auto", "mm", "cm", "m", "in", "unchanged")
UP_AXES = ("auto", "y", "z")


@dataclass(frozen=True, kw_only=True)
class Format(Storage):
    writer: Writer | None = None  # None if Blender writes it, and declares unit and axes itself
    default_unit: str | None = None
    up: str = "z"
    has_origin: bool = False  # a translation apart from the vertices
    must_be_solid: bool = False
    has_colliders: bool = False
    has_objects: bool = True  # without them, each part is a file


_PRINT = Format(default_unit="mm", must_be_solid=True, has_polygons=False, has_uvs=False)
_SCENE = Format(has_colliders=True, default_unit="m", is_float32=True, has_origin=True)
FORMATS = {
    ".stl": replace(
        _PRINT,
        name="STL",
        writer=write_stl,
        is_float32=True,
        has_indices=False,
        has_materials=False,
        has_objects=False,
    ),
    ".3mf": replace(_PRINT, name="3MF", writer=write_3mf, has_origin=True),
    ".obj": Format(name="OBJ", writer=write_obj, up="y"),
    ".ply": Format(name="PLY", writer=write_ply, has_uvs=False, has_objects=False),
    **dict.fromkeys((".glb", ".gltf"), replace(_SCENE, name="glTF", has_polygons=False)),
    **dict.fromkeys((".usd", ".usda", ".usdc", ".usdz"), replace(_SCENE, name="USD")),
    ".fbx": replace(_SCENE, name="FBX"),
}


def scale_of(text: str) -> float:
    """The factor that "1:100", "1/100" or "0.01" stands for."""
    try:
        first, *rest = (float(part) for part in re.split("[:/]", text, maxsplit=1))
        if 0 < (scale := first / (rest[0] if rest else 1)) < math.inf and first > 0:
            return scale
    except (ValueError, ZeroDivisionError):
        pass
    raise KleeError(f"{quoted(text)} is not a scale. Write one such as 1:100 or 0.01.")


@dataclass(frozen=True)
class Target:
    """A file to write. Making one refuses a path or a setting that would fail later."""

    path: Path
    unit: str = "auto"
    scale: float = 1.0  # on top of the change of unit
    up: str = "auto"
    keep_position: bool = False  # even where float32 then loses detail
    longest_side: float = 0.0  # in the file's unit; above 0, it takes the place of the scale
    nozzle: float = 0.0  # in millimetres
    is_preview: bool = False  # so that only the extension of the path counts

    def __post_init__(self) -> None:
        require_choice("unit", self.unit, UNITS)
        require_choice("up axis", self.up, UP_AXES)
        if self.path.suffix.lower() not in FORMATS:
            known = ", ".join(FORMATS)
            raise KleeError(f"{self.path}: The extension picks the format. Use one of {known}.")
        if not 0 < self.scale < math.inf:
            raise KleeError(f"The scale must be a finite number above 0, not {self.scale}.")
        if not (0 <= self.longest_side < math.inf and 0 <= self.nozzle < math.inf):
            raise KleeError("The longest side and the nozzle must be finite, and not below 0.")
        if not self.is_preview:
            require_writable(self.path)

    @property
    def format(self) -> Format:
        return FORMATS[self.path.suffix.lower()]

    @property
    def file_unit(self) -> str | None:
        """The symbol of the unit that coordinates are converted to, if they are."""
        if self.unit == "auto" or self.format.writer is None:
            return self.format.default_unit
        return None if self.unit == "unchanged" else self.unit

    @property
    def may_move_origin(self) -> bool:
        """Whether a far mesh should be given an origin of its own."""
        return self.format.has_origin or (self.format.is_float32 and not self.keep_position)

    def require_colliders(self) -> None:
        """Refuse a format that no game engine takes colliders from."""
        if not self.format.has_colliders:
            raise KleeError(f"{self.path}: This format holds no colliders. Use glTF, FBX or USD.")

    def storage(self, box_set: BoxSet) -> Storage:
        """How the file will hold the union of these boxes."""
        box_set.require_3d()
        return replace(
            self.format,
            origin=far_origin_of_boxes(box_set.boxes) if self.may_move_origin else np.zeros(3),
            # The factor for a longest side is known only once the solid is.
            factor=1.0 if self.longest_side else self.factor(box_set.metres),
            unit="" if self.longest_side else (box_set.metres and self.file_unit) or "",
        )

    def fitted(self, points: Floats, metres: float | None) -> Self:
        """With the scale that gives these (k, 3) points the longest side, if one is asked for."""
        if not self.longest_side:
            return self
        longest = float(np.ptp(points, axis=0).max()) * self.factor(metres) / self.scale
        return replace(
            self, scale=self.longest_side / longest if longest else 1.0, longest_side=0.0
        )

    def size_text(self, points: Floats, metres: float | None) -> str:
        """The width, depth and height that these (k, 3) points will have: "93 × 60 × 30 mm"."""
        sides = np.ptp(points, axis=0) * self.fitted(points, metres).factor(metres)
        return " × ".join(f"{side:.5g}" for side in sides) + f" {self.file_unit or 'units'}"

    def factor(self, metres: float | None) -> float:
        """What coordinates are multiplied by, if their unit is so many metres."""
        return conversion(metres, METRES.get(self.file_unit or "")) * self.scale

    def matrix(self, metres: float | None) -> Floats:
        """(3, 3) from Z-up coordinates in that unit to the file's."""
        up = self.format.up if self.up == "auto" or self.format.writer is None else self.up
        return (Z_UP_TO_Y_UP if up == "y" else np.eye(3)) * self.factor(metres)
