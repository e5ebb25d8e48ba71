"""What the destination of a mesh can hold. That decides its precision, faces and contacts."""

from dataclasses import dataclass, field

import numpy as np

from ..core.base.arrays import Floats
from .options import Options, core_name


@dataclass(frozen=True, kw_only=True)
class Storage:
    """A file format or a Blender mesh. The defaults lose nothing."""

    name: str = ""
    is_float32: bool = False
    has_indices: bool = True  # without them, readers weld by position
    has_materials: bool = True
    has_polygons: bool = True
    has_uvs: bool = True
    origin: Floats = field(default_factory=lambda: np.zeros(3))  # of the stored coordinates
    factor: float = 1.0  # from the unit of the boxes to that of the stored coordinates
    unit: str = ""  # the symbol of the stored unit, if it is known

    def faces_for(self, options: Options) -> str:
        """The core's name for the kind of faces to build."""
        return core_name(options.faces) if self.has_polygons else "triangles"

    def contacts_for(self, options: Options) -> str:
        """The core's name for what to do where solids only touch."""
        if options.contacts != "AUTO":
            return core_name(options.contacts)
        return "split" if self.has_indices else "bridge"

    def length_text(self, length: float) -> str:
        """A small length in the boxes' unit, converted to the stored unit and worded."""
        return f"{length * self.factor:.2g} {self.unit}".strip()


def blender_mesh(origin: Floats) -> Storage:
    """The mesh of an object whose origin lies at this (3,) point."""
    return Storage(name="Blender", is_float32=True, origin=origin)
