"""Where a mesh goes: the format that the path picks, and that format's units and axes."""

import math
import re
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Literal, Self

import numpy as np

from ..core.base.arrays import Floats
from ..core.base.errors import KleeError
from ..pipeline.boxset import BoxSet
from ..pipeline.colliders import ENGINES, Engine
from ..pipeline.declaration import Choice, Declaration, Stage, declarations_of, option
from ..pipeline.precision import far_origin_of_boxes
from ..pipeline.storage import Storage
from ..pipeline.units import METRES, Z_UP_TO_Y_UP, conversion
from ..pipeline.wording import quoted
from .staging import require_writable
from .writers import Writer
from .writers.obj import write_obj
from .writers.ply import write_ply
from .writers.stl import write_stl
from .writers.threemf import write_3mf, write_prusa_3mf


@dataclass(frozen=True, kw_only=True)
class Format(Storage):
    """What a mesh format can hold, and its conventions."""

    writer: Writer | None = None  # None if Blender writes it, and declares unit and axes itself
    default_unit: str | None = None
    up: str = "Z"
    has_origin: bool = False  # a translation apart from the vertices
    must_be_solid: bool = False
    has_colliders: bool = False
    has_slicer_forms: bool = False
    is_in_positive_octant: bool = False  # as the build volume of a printer is
    has_objects: bool = True  # without them, each part is a file

    @property
    def has_free_units(self) -> bool:
        """Whether the unit and the up axis can be chosen."""
        return self.writer is not None

    @property
    def may_be_moved(self) -> bool:
        """Whether a solid may be moved, to keep its detail or to lie on the bed."""
        return (self.is_float32 and not self.has_origin) or self.is_in_positive_octant

    def takes(self, declared: Declaration) -> bool:
        """Whether an export in this format can use the option."""
        return not declared.needs or bool(getattr(self, declared.needs))

    def why_not(self, declared: Declaration) -> str:
        """The warning for an option that it does not take."""
        others = ", ".join(dict.fromkeys(f.name for f in FORMATS.values() if f.takes(declared)))
        reason = _LACKING[declared.needs]
        return f"{self.name} {reason}, so {declared.label} has no effect. It is for {others}."


_LACKING = {
    "has_polygons": "holds only triangles",
    "has_materials": "has no materials",
    "has_uvs": "has no UVs",
    "has_colliders": "holds no colliders",
    "has_slicer_forms": "is the same for every slicer",
    "has_free_units": "has a unit and an up axis of its own",
    "may_be_moved": "keeps the position anyway",
}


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
    ".3mf": replace(
        _PRINT,
        name="3MF",
        writer=write_3mf,
        has_origin=True,
        has_slicer_forms=True,
        is_in_positive_octant=True,
    ),
    ".obj": Format(name="OBJ", writer=write_obj, up="Y"),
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
    """A file to write, and the options for writing it, in the order that dialogs show them in.

    Making one refuses a path or a value that would fail later.
    """

    path: Path
    unit: Literal["AUTO", "MM", "CM", "M", "IN", "UNCHANGED"] = option(
        "AUTO",
        Stage.OUTPUT,
        "Unit",
        "The unit to convert to, if the boxes have one. Automatic is mm for STL and 3MF",
        choices={
            "AUTO": Choice("Automatic", "Millimetres for STL and 3MF, unchanged for OBJ and PLY"),
            "MM": Choice("Millimetres", ""),
            "CM": Choice("Centimetres", ""),
            "M": Choice("Metres", ""),
            "IN": Choice("Inches", ""),
            "UNCHANGED": Choice("Blender Units", "Write coordinates as they are"),
        },
        needs="has_free_units",
    )
    up: Literal["AUTO", "Y", "Z"] = option(
        "AUTO",
        Stage.OUTPUT,
        "Up",
        "The axis that points up in the file. Automatic is Y for OBJ, and otherwise Z",
        choices={"AUTO": Choice("Automatic", ""), "Y": Choice("Y", ""), "Z": Choice("Z", "")},
        needs="has_free_units",
    )
    ratio: str = option(
        "1:1",
        Stage.OUTPUT,
        "Scale",
        "The size in the file to that in the scene, such as 1:100 or 0.01",
        example="1:100",
    )
    scale: float = option(
        1.0,
        Stage.OUTPUT,
        "Factor",
        "Multiply all coordinates, after any change of unit",
        minimum=1e-9,
        plain_number="FACTOR",
    )
    longest_side: float = option(
        0.0,
        Stage.OUTPUT,
        "Longest Side",
        "If above 0, scale it so that its longest side is this, in the file's unit",
        minimum=0.0,
        plain_number="LENGTH",
    )
    nozzle: float = option(
        0.0,
        Stage.OUTPUT,
        "Nozzle (mm)",
        "If above 0, warn of walls and connections that will be thinner than this",
        minimum=0.0,
        plain_number="MM",
    )
    joints: bool = option(
        False,
        Stage.OUTPUT,
        "Add Joints",
        "Where pieces only touch, add material so that they are joined as widely as the nozzle",
    )
    slicer: Literal["ANY", "PRUSA"] = option(
        "ANY",
        Stage.OUTPUT,
        "Slicer",
        "The form in which a 3MF file holds parts",
        choices={
            "ANY": Choice("Standard", "Components of one object, for OrcaSlicer, Bambu and others"),
            "PRUSA": Choice("PrusaSlicer", "One object with a filament for each part"),
        },
        needs="has_slicer_forms",
    )
    colliders: Literal["NONE"] | Engine = option(
        "NONE",
        Stage.OUTPUT,
        "Colliders",
        "Add colliders, named for a game engine",
        choices={"NONE": Choice("None", ""), **ENGINES},
        is_remembered=False,
        needs="has_colliders",
    )
    keep_position: bool = option(
        False,
        Stage.OUTPUT,
        "Keep Position",
        "Never move the solid: an STL towards the origin, or a 3MF onto the bed",
        is_advanced=True,
        needs="may_be_moved",
    )
    is_preview: bool = False  # if so, only the extension of the path counts

    def __post_init__(self) -> None:
        if self.path.suffix.lower() not in FORMATS:
            known = ", ".join(FORMATS)
            raise KleeError(f"{self.path}: The extension picks the format. Use one of {known}.")
        if not 0 < self._scale < math.inf:
            raise KleeError(f"The scale must be a finite number above 0, not {self._scale}.")
        if not (0 <= self.longest_side < math.inf and 0 <= self.nozzle < math.inf):
            raise KleeError("The longest side and the nozzle must be finite, and not below 0.")
        if not self.is_preview:
            require_writable(self.path)

    @property
    def format(self) -> Format:
        return FORMATS[self.path.suffix.lower()]

    @property
    def writer(self) -> Writer | None:
        """Klee's own writer for the file, if it has one."""
        is_prusa = self.format.has_slicer_forms and self.slicer == "PRUSA"
        return write_prusa_3mf if is_prusa else self.format.writer

    @property
    def file_unit(self) -> str | None:
        """The symbol of the unit that coordinates are converted to, if they are."""
        if self.unit == "AUTO" or self.format.writer is None:
            return self.format.default_unit
        return None if self.unit == "UNCHANGED" else self.unit.lower()

    @property
    def may_move_origin(self) -> bool:
        """Whether a far mesh should be given an origin of its own."""
        return self.format.has_origin or (self.format.is_float32 and not self.keep_position)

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
        longest = float(np.ptp(points, axis=0).max()) * self.factor(metres) / self._scale
        scale = self.longest_side / longest if longest else 1.0
        return replace(self, scale=scale, ratio="1", longest_side=0.0)

    def size_text(self, points: Floats, metres: float | None) -> str:
        """The width, depth and height that these (k, 3) points will have: "93 × 60 × 30 mm"."""
        sides = np.ptp(points, axis=0) * self.fitted(points, metres).factor(metres)
        return " × ".join(f"{side:.5g}" for side in sides) + f" {self.file_unit or 'units'}"

    @property
    def is_scaled(self) -> bool:
        """Whether the solid gets another size, beyond a change of unit."""
        return self._scale != 1 or bool(self.longest_side)

    def factor(self, metres: float | None) -> float:
        """What coordinates are multiplied by, if their unit is so many metres."""
        return conversion(metres, METRES.get(self.file_unit or "")) * self._scale

    @property
    def _scale(self) -> float:
        return self.scale * scale_of(self.ratio.strip() or "1")

    def matrix(self, metres: float | None) -> Floats:
        """(3, 3) from Z-up coordinates in that unit to the file's."""
        up = self.format.up if self.up == "AUTO" or self.format.writer is None else self.up
        return (Z_UP_TO_Y_UP if up == "Y" else np.eye(3)) * self.factor(metres)


FOR_OUTPUT = declarations_of(Target)
