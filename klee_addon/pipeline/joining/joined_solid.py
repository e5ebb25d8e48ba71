"""The solid of a box set that has non-boxes."""

from concurrent.futures import Executor
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np

from ...core.base.boxes import bounds_of
from ...core.base.limits import memory_as_limit, require_box_count, require_vertex_count
from ...core.base.snapping import float32_tolerance
from ...core.base.steps import Steps, stage
from ...core.csg import Rows
from ...core.mesh.polygon_mesh import PolygonMesh
from ...core.mesh.sheets import find_cavities, split_contacts
from ...core.recognition.turning import SLIGHT_TILT, tilts_of
from ...core.union import boundary_steps
from ..assembly import assembled_solid
from ..boxset import BoxSet
from ..labelling import Labelling
from ..materials import NO_LABEL
from ..mesh_object import MeshObject
from ..non_boxes import NonBoxes
from ..operands import cut_away_warning_steps, flattening_warnings, rows_of
from ..options import Options, core_name
from ..precision import object_origin, require_float32_range, snap_distance
from ..solid import Solid
from ..storage import Storage
from .batch import Tolerances
from .solving import NoSolidError
from .surface import JoinCache, surface_steps


def joined_steps(
    box_set: BoxSet,
    options: Options,
    storage: Storage,
    executor: Executor | None,
    *,
    with_topology: bool,
    with_checks: bool,
    cache: JoinCache | None,
) -> Steps[Solid]:
    """Unite the boxes and join the non-boxes, or raise if the solver gives no solid.

    The arguments are those of `solid_steps`.
    """
    non_boxes = box_set.non_boxes
    assert non_boxes is not None
    _require_joinable(box_set, options)
    polygons, contacts = storage.faces_for(options) == "polygons", storage.contacts_for(options)
    # The solver works in float32, whatever the storage.
    origin = storage.origin if storage.is_float32 else object_origin(bounds_of(box_set.boxes))
    local = replace(box_set.relative_to(origin), non_boxes=None)
    require_float32_range(local.rows, "Blender's Boolean solver")
    step = float32_tolerance(local.rows)
    snap, warnings = snap_distance(box_set, options, storage)
    snap, labelling = max(snap, step), Labelling.of(box_set, options, storage)
    tolerances = Tolerances.above(snap, max(step, box_set.tolerance))
    unite = partial(boundary_steps, executor=executor, max_vertices=options.max_vertices)
    with memory_as_limit():
        rows, non_boxes = _with_shown_labels(local, non_boxes, labelling, options)
        # Boxes are snapped together with the bounds of non-boxes, so that a ramp meets its floor.
        rows, flattened = yield from rows.snapped_steps(snap)
        try:
            surface = yield from surface_steps(
                rows,
                local.rows,
                non_boxes,
                tolerances,
                unite,
                polygons=polygons,
                cache=cache,
            )
        except NoSolidError:
            raise box_set.refusal(
                non_boxes.rows,
                "not a box",
                f"Blender's Boolean solver gave no closed solid for the non-boxes "
                f"({box_set.places(non_boxes.rows)}). Move them a little, or join fewer at a time.",
            ) from None
        surface, measures = _finished(surface, contacts, options.fill_cavities, with_topology, step)
    require_vertex_count(len(surface.vertices), options.max_vertices)

    boxes_alone = rows.boxes.copy()
    boxes_alone[non_boxes.rows] = 0
    rows = Rows(boxes_alone, box_set.operations, box_set.orders)
    warnings += flattening_warnings(box_set, flattened)
    if with_checks:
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


def _with_shown_labels(
    box_set: BoxSet, non_boxes: NonBoxes, labelling: Labelling, options: Options
) -> tuple[Rows, NonBoxes]:
    """The rows and the meshes with NO_LABEL on whatever does not paint, or all with the label 0."""
    rows, meshes = rows_of(box_set, np.zeros(3), options.max_boxes, labelling), non_boxes.meshes
    labels, slots = np.zeros(len(rows), np.int32), np.zeros_like(meshes.slots)
    if rows.labels is not None:
        shows = box_set.adds | box_set.is_cutter & labelling.paints
        labels = np.where(shows, rows.labels.T, NO_LABEL).T
        shows = shows[non_boxes.mesh_rows].repeat(meshes.triangle_counts)
        slots = np.where(shows, meshes.slots, NO_LABEL)
    return replace(rows, labels=labels), replace(non_boxes, meshes=meshes._replace(slots=slots))


def _finished(
    surface: PolygonMesh, contacts: str, fill_cavities: bool, with_topology: bool, tolerance: float
) -> tuple[PolygonMesh, dict[str, Any]]:
    """The surface with its cavities and contacts as they were asked for, and its figures."""
    figures: dict[str, Any] = {"cavity_volume": None}
    if fill_cavities or with_topology:
        cavities = find_cavities(surface)
        figures |= {"cavities": cavities.number, "cavity_volume": cavities.volume}
        surface = surface.take(~cavities.faces).compacted() if fill_cavities else surface
    figures |= {"volume": surface.volume, "area": float(surface.areas.sum())}
    if contacts != "weld":
        growth, count = (tolerance / 2 if contacts == "bridge" else 0.0), len(surface.vertices)
        surface = split_contacts(surface, bridge=growth)
        if growth and len(surface.vertices) > count:
            added = max(surface.volume - figures["volume"], 0.0)
            figures |= {"bridge_growth": growth, "bridge_volume": added or None}
    if with_topology:
        figures["shells"] = int(surface.components().max(initial=-1)) + 1
    return surface, figures
