"""The result of a union: a mesh and its figures."""

from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from .base.arrays import Floats, Ints, run_offsets
from .base.limits import memory_as_limit
from .base.steps import Steps, run, stage
from .incremental.face_cache import FaceCache
from .partition.regions import Carve, Inside, Partition
from .surface import Polygons, Surface, Triangles
from .surface.cavities import cavity_steps
from .surface.corners import IS_CORNER

PARTS = ("triangles", "polygons", "figures", "topology", "boxes")


@dataclass(eq=False, repr=False, kw_only=True)
class Boundary:
    """The closed surface of a union. Faces and figures are worked out on first use, and kept."""

    method: str  # what ran, with its special case if it has any
    flattened: Ints  # rows of the boxes that snapping flattened
    flattened_cutters: Ints
    flattened_within: Ints
    bridge_growth: float  # how far bridging moved each face outward
    bridge_volume: float  # and the volume that this added
    _surface: Surface
    _label_values: Ints | None  # the caller's labels, ascending
    _known_cavities: tuple[int, float] | None  # found before filling or bridging
    _inside: Inside  # after filling, and before bridging
    _carve: Carve | None
    _faces: FaceCache | None  # which meshes the surface, if the last union was much like this one
    _built_triangles: Triangles | None = field(default=None, init=False)
    _built_polygons: Polygons | None = field(default=None, init=False)
    _built_boxes: Partition | None = field(default=None, init=False)

    def __repr__(self) -> str:
        return f"<Boundary of {self._surface.vertex_count:,} vertices, volume {self.volume!r}>"

    @cached_property
    def vertices(self) -> Floats:
        """(k, 3) positions."""
        return run(self._surface.vertex_steps())

    @property
    def triangles(self) -> Ints:
        """(t, 3) indices into `vertices`, counter-clockwise from outside."""
        return run(self._triangle_steps()).vertices

    @cached_property
    def triangle_labels(self) -> Ints | None:
        """(t,) labels, or None if none were given."""
        if self._label_values is None:
            return None
        return self._label_values[run(self._triangle_steps()).labels]

    @property
    def polygon_vertices(self) -> Ints:
        """Indices into `vertices`, polygon after polygon, counter-clockwise from outside."""
        return run(self._polygon_steps()).vertices

    @property
    def polygon_sizes(self) -> Ints:
        """(p,) the number of vertices of each polygon."""
        return run(self._polygon_steps()).sizes

    @cached_property
    def polygon_starts(self) -> Ints:
        """(p,) where each polygon begins in `polygon_vertices`."""
        return run_offsets(self.polygon_sizes).astype(np.int32)

    @cached_property
    def polygon_labels(self) -> Ints | None:
        """(p,) labels, or None if none were given."""
        if self._label_values is None:
            return None
        return self._label_values[run(self._polygon_steps()).labels]

    @cached_property
    def boxes(self) -> Floats:
        """(m, 2, 3) few disjoint boxes that fill the solid exactly, each within one label."""
        return run(self._box_steps()).boxes()

    @cached_property
    def box_labels(self) -> Ints | None:
        """(m,) labels, or None if none were given."""
        if self._label_values is None:
            return None
        return self._label_values[run(self._box_steps()).labels]

    @cached_property
    def volume(self) -> float:
        """The volume inside the mesh."""
        return run(self._surface.corners.volume_steps())

    @cached_property
    def area(self) -> float:
        """The area of the mesh, the walls of cavities included."""
        return run(self._surface.corners.area_steps())

    @cached_property
    def corner_count(self) -> int:
        """The corners of the solid. Copies, midpoints and points where labels meet do not count."""
        return int(np.count_nonzero(IS_CORNER[self._surface.corners.masks]))

    @cached_property
    def shell_count(self) -> int:
        """The connected parts of the mesh. The wall of a cavity is one."""
        return run(self._surface.shell_count_steps(run(self._polygon_steps())))

    @property
    def cavity_count(self) -> int:
        """The enclosed voids that were found, whether or not they were then filled."""
        return run(self._cavity_steps())[0]

    @property
    def cavity_volume(self) -> float:
        """The volume of those voids."""
        return run(self._cavity_steps())[1]

    def _cavity_steps(self) -> Steps[tuple[int, float]]:
        if self._known_cavities is None:
            found = yield from cavity_steps(self._surface, run(self._polygon_steps()))
            self._known_cavities = found.number, found.volume
        return self._known_cavities

    def _triangle_steps(self, executor: Executor | None = None) -> Steps[Triangles]:
        if self._built_triangles is None:
            self._built_triangles = yield from (self._faces or Surface).triangle_steps(
                self._surface, executor
            )
        return self._built_triangles

    def _polygon_steps(self, executor: Executor | None = None) -> Steps[Polygons]:
        if self._built_polygons is None:
            self._built_polygons = yield from (self._faces or Surface).polygon_steps(
                self._surface, executor
            )
        return self._built_polygons

    def _box_steps(self) -> Steps[Partition]:
        if self._built_boxes is None:
            with memory_as_limit():
                self._built_boxes = yield from self._few_box_steps()
        return self._built_boxes

    def _few_box_steps(self) -> Steps[Partition]:
        if self._carve and (carved := (yield from self._carve())):
            return (yield from carved.flipped_steps())
        regions = yield from stage(self._inside(), 0.0, 0.1)
        return (yield from stage(regions.partition_steps(few=True), 0.1, 1.0))


def prepare_steps(
    boundary: Boundary, parts: Collection[str], executor: Executor | None
) -> Steps[None]:
    """Work out these PARTS of a boundary now, in steps, rather than on first use."""
    if "boxes" in parts:
        yield from stage(prepare_steps(boundary, set(parts) - {"boxes"}, executor), 0.0, 0.1)
        yield from stage(boundary._box_steps(), 0.1, 1.0)
        return
    surface = boundary._surface
    if "triangles" in parts or "polygons" in parts:
        boundary.vertices = yield from stage(surface.vertex_steps(), 0.0, 0.02)
    if "triangles" in parts:
        yield from stage(boundary._triangle_steps(executor), 0.02, 0.4)
    if "polygons" in parts or "topology" in parts:
        polygons = yield from stage(boundary._polygon_steps(executor), 0.4, 0.8)
    if "figures" in parts:
        boundary.volume = yield from stage(surface.corners.volume_steps(), 0.8, 0.83)
        boundary.area = yield from stage(surface.corners.area_steps(), 0.83, 0.86)
    if "topology" in parts:
        boundary.shell_count = yield from stage(surface.shell_count_steps(polygons), 0.86, 0.92)
        yield from stage(boundary._cavity_steps(), 0.92, 1.0)
