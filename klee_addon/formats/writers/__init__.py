"""One module for each mesh format. A writer takes a mesh in the file's own units and axes."""

from collections.abc import Callable
from pathlib import Path

from ...core.base.steps import Steps
from ...pipeline.mesh_object import MeshObject

# The last argument is the symbol of the mesh's unit, for formats that declare theirs. A writer
# may return warnings.
Writer = Callable[[MeshObject, Path, str | None], Steps[list[str] | None]]
