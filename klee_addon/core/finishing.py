"""From a solid's corners to its `Boundary`: what boxes and voxels go through alike."""

from collections.abc import Collection
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from .base.arrays import Ints
from .base.errors import require_choice
from .base.limits import require_vertex_count
from .base.steps import Steps, stage
from .boundary import PARTS, Boundary, prepare_steps
from .incremental.face_cache import FaceCache
from .partition.label_regions import filled_region_steps
from .partition.regions import Body, whole_region_steps
from .surface import surface_steps
from .surface.bridging import bridge_steps
from .surface.cavities import cavity_steps
from .surface.quarters import has_contact

CONTACTS = ("split", "weld", "bridge")


@dataclass(frozen=True, kw_only=True)
class Finish:
    """The options that apply once the corners are found. Making one checks them."""

    contacts: str
    fill_cavities: bool
    executor: Executor | None
    max_vertices: int
    prepare: Collection[str]
    face_cache: FaceCache | None = None

    def __post_init__(self) -> None:
        require_choice("contacts", self.contacts, CONTACTS)
        for part in self.prepare:
            require_choice("part", part, PARTS)

    def steps(self, solid: Body, label_values: Ints | None, method: str) -> Steps[Boundary]:
        """Fill, bridge and mesh. The solid's labels are indices into `label_values`."""
        corners, inside = (yield from stage(solid.corners.sort_steps(), 0.0, 0.05)), solid.inside
        cavities = None
        if self.fill_cavities:
            hollow = yield from stage(surface_steps(corners, split=False), 0.05, 0.07)
            polygons = yield from stage(hollow.polygon_steps(self.executor), 0.07, 0.12)
            found = yield from stage(cavity_steps(hollow, polygons), 0.12, 0.14)
            corners = yield from stage(found.fill_steps(), 0.14, 0.15)
            cavities = found.number, found.volume
            if inside is not None and found.number:
                inside = partial(filled_region_steps, inside, found.walls(), self.max_vertices)
        inside = inside or partial(whole_region_steps, corners)
        growth = added_volume = 0.0
        if self.contacts == "bridge" and has_contact(corners.masks):
            added_volume -= yield from stage(corners.volume_steps(), 0.15, 0.15)
            grown, growth = yield from stage(bridge_steps(corners), 0.15, 0.17)
            corners = yield from stage(grown.sort_steps(), 0.17, 0.18)
            added_volume += yield from stage(corners.volume_steps(), 0.18, 0.18)
        split = self.contacts == "split"
        surface = yield from stage(surface_steps(corners, split=split), 0.18, 0.2)
        require_vertex_count(surface.vertex_count, self.max_vertices)
        boundary = Boundary(
            method=method,
            flattened=np.empty(0, np.intp),
            flattened_cutters=np.empty(0, np.intp),
            flattened_within=np.empty(0, np.intp),
            bridge_growth=growth,
            bridge_volume=added_volume,
            _surface=surface,
            _label_values=label_values,
            _known_cavities=cavities,
            _inside=inside,
            _carve=None if cavities and cavities[0] else solid.carve,
            _faces=self.face_cache,
        )
        yield from stage(prepare_steps(boundary, self.prepare, self.executor), 0.2, 1.0)
        return boundary
