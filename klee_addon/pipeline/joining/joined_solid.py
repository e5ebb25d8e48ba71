"""The solid of a box set that has non-boxes."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from ...core.base.errors import KleeError
from ...core.base.limits import memory_as_limit, require_box_count, require_vertex_count
from ...core.base.snapping import float32_tolerance
from ...core.base.steps import Steps, stage
from ...core.csg import Rows
from ...core.mesh.merging import merged
from ...core.mesh.polygon_mesh import PolygonMesh
from ...core.mesh.seams import sewn
from ...core.mesh.sheets import find_cavities, split_contacts
from ...core.recognition.turning import SLIGHT_TILT, tilts_of
from ..assembly import assembled_solid
from ..boxset import BoxSet, Operation
from ..labelling import Labelling
from ..mesh_object import MeshObject
from ..non_boxes import NonBoxes
from ..operands import cut_away_warning_steps, flattening_warnings
from ..options import Options, core_name
from ..precision import bounds_of, object_origin, require_float32_range, snap_distance
from ..solid import Solid
from ..storage import Storage
from .framed_rows import CAP, MAIN, FramedRows
from .inside import inside_steps
from .solving import NoSolidError

_OUTSIDE, _INSIDE = 0.6, 0.8  # of the progress, when each is done


def joined_steps(
    box_set: BoxSet, options: Options, storage: Storage, executor: Executor | None
) -> Steps[Solid]:
    """Unite the boxes and join the non-boxes, or raise if the solver gives no solid."""
    non_boxes = box_set.non_boxes
    assert non_boxes is not None
    _require_joinable(box_set, options)
    polygons, contacts = storage.faces_for(options) == "polygons", storage.contacts_for(options)
    # The solver works in float32, whatever the storage.
    origin = storage.origin if storage.is_float32 else object_origin(bounds_of(box_set.boxes))
    local = replace(box_set.relative_to(origin), non_boxes=None)
    require_float32_range(local.rows, "Blender's Boolean solver")
    tolerance = float32_tolerance(local.rows)
    snap, warnings = snap_distance(box_set, options, storage)
    snap, labelling = max(snap, tolerance), Labelling.of(box_set, options, storage)
    with memory_as_limit():
        framed = FramedRows(
            local, non_boxes, labelling, options, snap=snap, tolerance=tolerance, executor=executor
        )
        try:
            surface = yield from _surface_steps(framed, polygons=polygons)
        except NoSolidError:
            raise KleeError(
                f"Blender's Boolean solver gave no closed solid for the non-boxes "
                f"({box_set.places(non_boxes.rows)}). Move them a little, or join fewer at a time."
            ) from None
        surface, measures = _finished(surface, contacts, options.fill_cavities, tolerance)
    require_vertex_count(len(surface.vertices), options.max_vertices)

    boxes_alone = framed.bounds.copy()
    boxes_alone[non_boxes.rows] = 0
    rows = Rows(boxes_alone, box_set.operations, box_set.orders)
    warnings += flattening_warnings(box_set, framed.flattened)
    warnings += yield from stage(cut_away_warning_steps(box_set, rows, 0.0), 1, 1)
    labels = None if labelling.labels is None else surface.labels
    bare = surface.with_face_data(labels=labels, normals=None)
    mesh = MeshObject.of(bare, box_set.name, origin=origin)
    measures |= _crooked(non_boxes)
    return assembled_solid(mesh, box_set, options, storage, labelling, warnings, **measures)


def _crooked(non_boxes: NonBoxes) -> dict[str, Any]:
    tilts = tilts_of(non_boxes.edges)
    slight = tilts[tilts <= SLIGHT_TILT]
    return {"crooked": len(slight), "crooked_tilt": float(slight.max())} if len(slight) else {}


def _require_joinable(box_set: BoxSet, options: Options) -> None:
    require_box_count(len(box_set.rows), options.max_boxes)
    if options.method != "AUTO":
        box_set.require_boxes(f"The method {core_name(options.method)} takes")
    if options.cross_check:
        box_set.require_boxes("A cross-check takes")
    if options.offset:
        box_set.require_boxes("Grow and Shell take")
    if options.parts != "NONE":
        box_set.require_boxes("Dividing into parts takes")


def _surface_steps(framed: FramedRows, *, polygons: bool) -> Steps[PolygonMesh]:
    """The closed, welded surface."""
    is_clip, is_main = (
        framed.box_set.does(Operation.CLIP),
        framed.is_solid & (framed.frame_of == MAIN),
    )
    rows = np.flatnonzero(is_main & ~is_clip & framed.box_set.adds[is_main].any())
    within = framed.boxes[is_main & is_clip] if is_clip.any() else None
    meshing = framed.main_steps(rows, polygons=polygons, cutters=framed.region, within=within)
    outside = yield from stage(meshing, 0.0, _OUTSIDE)
    inside = yield from stage(inside_steps(framed), _OUTSIDE, _OUTSIDE)
    yield _INSIDE

    is_cut = outside.faces_at(outside.take(outside.labels == CAP).used())
    untouched = outside.take(~is_cut)
    both = PolygonMesh.joined([outside.take(is_cut), inside])
    pinned = np.pad(untouched.used(), (0, len(inside.vertices)))
    patches = sewn(both, both.labels == CAP)
    triangulate = framed.booleans.solver.triangulate
    patches = merged(patches, pinned, framed.tolerance / 2, triangulate, polygons=polygons)
    surface = patches.then(untouched).compacted()
    if not surface.is_closed():
        raise NoSolidError
    return surface


def _finished(
    surface: PolygonMesh, contacts: str, fill_cavities: bool, tolerance: float
) -> tuple[PolygonMesh, dict[str, Any]]:
    """The surface with its cavities and contacts as they were asked for, and its figures."""
    cavities = find_cavities(surface)
    if fill_cavities:
        surface = surface.take(~cavities.faces).compacted()
    figures: dict[str, Any] = {
        "volume": surface.volume,
        "area": float(surface.areas.sum()),
        "cavities": cavities.number,
        "cavity_volume": cavities.volume,
    }
    if contacts != "weld":
        growth, count = (tolerance / 2 if contacts == "bridge" else 0.0), len(surface.vertices)
        surface = split_contacts(surface, bridge=growth)
        if growth and len(surface.vertices) > count:
            added = max(surface.volume - figures["volume"], 0.0)
            figures |= {"bridge_growth": growth, "bridge_volume": added or None}
    return surface, figures | {"shells": int(surface.components().max(initial=-1)) + 1}
