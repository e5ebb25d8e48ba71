"""One module for each mesh format. A writer takes a mesh in the file's own units and axes."""

from collections.abc import Callable
from pathlib import Path

from ...core.steps import Steps
from ...pipeline.mesh import PolyMesh

# The last argument is the symbol of the mesh's unit, for formats that declare theirs.
Writer = Callable[[PolyMesh, Path, str | None], Steps[None]]
