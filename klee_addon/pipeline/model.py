"""What export, colliders and measuring start from, whether the user chose boxes or a result."""

from ..core.base.steps import Steps
from .boxset import BoxSet
from .colliders import Colliders, collider_steps
from .mesh_object import MeshObject
from .options import Options


class Model:
    """Boxes, and the options to unite them with. Blender has a subclass for a result."""

    is_snapped = False  # whether its boxes come from a mesh that Klee has made
    has_parts = False  # whether it is divided into parts already, which a file should keep

    def __init__(self, box_set: BoxSet, options: Options) -> None:
        self._box_set = box_set
        self.options = options
        self.name = box_set.name
        self.metres = box_set.metres  # the length of one unit, if it is known
        self.warnings: list[str] = []  # besides those that come with the boxes

    @property
    def is_joined_mesh(self) -> bool:
        """Whether its finished mesh has non-boxes, and is just as joining left it."""
        return False

    def box_steps(self) -> Steps[BoxSet]:
        """The boxes whose union, with `options`, is the solid."""
        yield 0.0
        return self._box_set

    def collider_steps(self) -> Steps[Colliders]:
        """The solid's colliders in world space, without names."""
        return collider_steps(self._box_set, self.options)

    def finished_mesh(self, *, polygons: bool) -> MeshObject | None:
        """The mesh in world space, if it exists already and no option asks to unite it again."""
        return None
