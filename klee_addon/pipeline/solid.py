"""What the pipeline gives back."""

from dataclasses import dataclass

from ..core.base.arrays import Floats
from ..core.boundary import Boundary
from .boxset import BoxSet
from .figures import Figures
from .mesh_object import MeshObject


@dataclass(frozen=True)
class Solid:
    mesh: MeshObject  # along the axes of the boxes, about the origin of its storage
    rotation: Floats | None  # (3, 3) from those axes to the world's
    figures: Figures
    warnings: list[str]  # including those from reading the boxes
    boundary: Boundary | None = None  # the core's, if the solid is boxes alone
    boxes: BoxSet | None = None  # few disjoint boxes that fill it, if they were asked for

    @property
    def world_mesh(self) -> MeshObject:
        """The mesh along the world's axes."""
        return self.mesh if self.rotation is None else self.mesh.transformed(self.rotation)
