"""The solid of a box set that has only boxes or voxels: whole, or a part for each material."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any

import numpy as np

from ..core.analysis.label_parts import part_steps
from ..core.base.limits import require_vertex_count
from ..core.base.steps import Steps, stage
from ..core.boundary import Boundary
from ..core.incremental import UnionCache
from ..core.mesh.polygon_mesh import PolygonMesh
from ..core.union import boundary_steps
from .assembly import assembled_solid
from .boxset import BoxSet
from .labelling import Labelling
from .mesh_object import MeshObject, boundary_mesh
from .operands import cut_away_warning_steps, flattening_warnings, naming_places, rows_of
from .options import Options, core_name
from .precision import snap_distance
from .solid import Solid
from .storage import Storage

_WHOLE_SHARE = 0.2  # of the progress, where parts follow
ONE_MATERIAL_EACH = (
    "A part has one material throughout: a box goes to that of most of its faces, "
    "and cutters give none."
)


def box_union_steps(
    box_set: BoxSet,
    options: Options,
    storage: Storage,
    *,
    executor: Executor | None,
    with_topology: bool,
    with_boxes: bool,
    with_checks: bool,
    cache: UnionCache | None,
) -> Steps[Solid]:
    """The arguments are those of `solid_steps`."""
    snap, warnings = snap_distance(box_set, options, storage)
    box_set = (
        box_set
        if box_set.voxels and box_set.voxels.can_mesh_as_grid(options, snap)
        else box_set.as_rows()
    )
    labelling = Labelling.of(box_set, options, storage)
    rows = rows_of(box_set, storage.origin, options.max_boxes, labelling)
    has_parts = options.parts == "MATERIAL" and labelling.labels is not None and not with_boxes
    wanted = {
        storage.faces_for(options): not has_parts,
        "figures": True,
        "topology": with_topology,
        "boxes": with_boxes,
    }
    voxels = box_set.voxels and box_set.voxels.moved(1.0, -storage.origin)
    uniting = (voxels.boundary_steps if voxels else boundary_steps)(
        rows,
        method=core_name(options.method),
        snap=snap,
        grow=options.grow,
        shell=options.shell,
        contacts="split" if has_parts else storage.contacts_for(options),
        fill_cavities=options.fill_cavities,
        executor=executor,
        max_vertices=options.max_vertices,
        prepare=[name for name in wanted if wanted[name]],
        cache=cache,
    )
    with naming_places(box_set):
        boundary = yield from stage(uniting, 0.0, done := _WHOLE_SHARE if has_parts else 1.0)
    warnings += flattening_warnings(box_set, boundary.flattened)

    pieces = [boundary]
    if len(boundary.vertices):
        if with_checks:
            warnings += yield from stage(cut_away_warning_steps(box_set, rows, snap), done, done)
        if has_parts:
            pieces = yield from stage(_part_steps(boundary, options, storage, executor), done, 1.0)
            if box_set.face_labels is not None or labelling.paints:
                warnings.append(ONE_MATERIAL_EACH)
    mesh = _mesh_of(pieces, box_set.name, options, storage)
    measures = _measures(boundary, pieces, options, with_topology)
    solid = assembled_solid(mesh, box_set, options, storage, labelling, warnings, **measures)
    boxes = _few_boxes(box_set, boundary, storage, labelling) if with_boxes else None
    return replace(solid, boundary=boundary, boxes=boxes)


def _part_steps(
    whole: Boundary, options: Options, storage: Storage, executor: Executor | None
) -> Steps[list[Boundary]]:
    by_label = yield from part_steps(
        whole,
        contacts=storage.contacts_for(options),
        executor=executor,
        max_vertices=options.max_vertices,
        prepare=[storage.faces_for(options), "figures"],
    )
    return list(by_label.values())


def _mesh_of(pieces: list[Boundary], name: str, options: Options, storage: Storage) -> MeshObject:
    polygons = storage.faces_for(options) == "polygons"
    meshes = [boundary_mesh(piece, polygons=polygons) for piece in pieces]
    mesh = meshes[0]
    if len(meshes) > 1:
        mesh = PolygonMesh.joined([each.with_face_data(parts=each.labels) for each in meshes])
        require_vertex_count(len(mesh.vertices), options.max_vertices)
    return MeshObject.of(mesh, name, origin=storage.origin)


def _few_boxes(
    box_set: BoxSet, boundary: Boundary, storage: Storage, labelling: Labelling
) -> BoxSet:
    labels = boundary.box_labels
    return BoxSet(
        name=box_set.name,
        rows=boundary.boxes + storage.origin,
        place="box {}".format,
        labels=np.zeros(len(boundary.boxes), np.intp) if labels is None else labels,
        materials=labelling.materials,
        metres=box_set.metres,
        rotation=box_set.rotation,
    )


def _measures(
    boundary: Boundary, pieces: list[Boundary], options: Options, with_topology: bool
) -> dict[str, Any]:
    knows_cavities = options.fill_cavities or with_topology
    return {
        "volume": boundary.volume - boundary.bridge_volume,
        "method": boundary.method,
        "area": float(boundary.area),
        "corners": boundary.corner_count,
        "parts": len(pieces) if len(pieces) > 1 else None,
        "shells": int(boundary.shell_count) if with_topology else None,
        "cavities": int(boundary.cavity_count) if knows_cavities else None,
        "cavity_volume": float(boundary.cavity_volume) if knows_cavities else None,
        "bridge_growth": float(max(each.bridge_growth for each in pieces)) or None,
        "bridge_volume": float(sum(each.bridge_volume for each in pieces)) or None,
    }
