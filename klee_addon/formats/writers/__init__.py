"""One module for each mesh format. A writer takes a mesh in the file's own units and axes."""

from collections.abc import Callable
from pathlib import Path

from ...core.steps import Steps
from ..mesh import Mesh

# The last argument is the symbol of the mesh's unit, for formats that declare theirs.
Writer = Callable[[Mesh, Path, str | None], Steps[None]]
