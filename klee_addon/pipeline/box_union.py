"""The solid of a box set that has only boxes or voxels: whole, or a part for each material."""

from concurrent.futures import Executor
from dataclasses import replace

import numpy as np

from ..core.boundary import Boundary
from ..core.limits import require_vertex_count
from ..core.parts import part_steps
from ..core.steps import Steps, stage
from ..core.union import boundary_steps
from .boxset import BoxSet
from .figures import Figures
from .labels import Labelling
from .mesh import PolyMesh
from .operands import Operands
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
    found: BoxSet,
    options: Options,
    storage: Storage,
    *,
    executor: Executor | None,
    with_topology: bool,
    with_boxes: bool,
) -> Steps[Solid]:
    """The arguments are those of `solid_steps`."""
    snap, snap_warnings = snap_distance(found, options, storage)
    found = found if found.voxels and found.voxels.suit(options, snap) else found.as_rows()
    labelling = Labelling.of(found, options, storage)
    operands = Operands(found, storage.origin, cutters_paint=labelling.paints)
    has_parts = options.parts == "MATERIAL" and labelling.labels is not None and not with_boxes
    wanted = {
        storage.faces_for(options): not has_parts,
        "figures": True,
        "topology": with_topology,
        "boxes": with_boxes,
    }
    voxels = found.voxels and found.voxels.moved(1.0, -storage.origin)
    with operands.naming_places():
        uniting = (voxels.boundary_steps if voxels else boundary_steps)(
            **operands.arguments(),
            **labelling.arguments(operands.boxes),
            method=core_name(options.method),
            snap=snap,
            grow=options.grow,
            shell=options.shell,
            contacts="split" if has_parts else storage.contacts_for(options),
            fill_cavities=options.fill_cavities,
            executor=executor,
            max_boxes=options.max_boxes,
            max_vertices=options.max_vertices,
            prepare=[name for name in wanted if wanted[name]],
        )
        boundary = yield from stage(uniting, 0.0, done := _WHOLE_SHARE if has_parts else 1.0)
    warnings = found.warnings + snap_warnings + labelling.warnings
    warnings += operands.flattening_warnings(boundary)

    pieces = [boundary]
    if len(boundary.vertices):
        naming = operands.cut_away_warning_steps(snap, options.max_boxes)
        warnings += yield from stage(naming, done, done)
        if has_parts:
            pieces = yield from stage(_part_steps(boundary, options, storage, executor), done, 1.0)
            if found.face_labels is not None or labelling.paints:
                warnings.append(ONE_MATERIAL_EACH)
    mesh = labelling.dressed(_mesh_of(pieces, found.name, options, storage), options, storage)
    figures = _figures(found, boundary, pieces, mesh, options, with_topology)
    if figures.bridge_growth and options.contacts == "AUTO":
        warnings.append(_bridge_warning(figures, storage))
    boxes = _few_boxes(found, boundary, storage, labelling) if with_boxes else None
    return Solid(mesh, found.rotation, figures, warnings, boundary, boxes)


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


def _mesh_of(pieces: list[Boundary], name: str, options: Options, storage: Storage) -> PolyMesh:
    polygons = storage.faces_for(options) == "polygons"
    if len(pieces) == 1:
        return replace(PolyMesh.of(pieces[0], name, polygons=polygons), origin=storage.origin)
    mesh = PolyMesh.of_parts(pieces, name, polygons=polygons)
    require_vertex_count(len(mesh.vertices), options.max_vertices)
    return replace(mesh, origin=storage.origin)


def _few_boxes(found: BoxSet, boundary: Boundary, storage: Storage, labelling: Labelling) -> BoxSet:
    labels = boundary.box_labels
    return BoxSet(
        name=found.name,
        rows=boundary.boxes + storage.origin,
        place="box {}".format,
        labels=np.zeros(len(boundary.boxes), np.intp) if labels is None else labels,
        materials=labelling.materials,
        metres=found.metres,
        rotation=found.rotation,
    )


def _figures(
    found: BoxSet,
    boundary: Boundary,
    pieces: list[Boundary],
    mesh: PolyMesh,
    options: Options,
    with_topology: bool,
) -> Figures:
    is_filled = options.fill_cavities
    knows_cavities = is_filled or with_topology
    return Figures.of(
        found,
        options,
        boundary.volume - boundary.bridge_volume,
        filling=boundary.cavity_volume if is_filled else 0.0,
        method=boundary.method,
        area=float(boundary.area),
        vertices=len(mesh.vertices),
        faces=len(mesh.sizes),
        corners=boundary.corner_count,
        materials=sum(map(bool, mesh.materials)) or None,
        parts=None if mesh.parts is None else len(pieces),
        shells=int(boundary.shell_count) if with_topology else None,
        cavities=int(boundary.cavity_count) if knows_cavities else None,
        cavity_volume=float(boundary.cavity_volume) if knows_cavities else None,
        cavities_filled=is_filled,
        bridge_growth=float(max(each.bridge_growth for each in pieces)) or None,
        bridge_volume=float(sum(each.bridge_volume for each in pieces)) or None,
    )


def _bridge_warning(figures: Figures, storage: Storage) -> str:
    growth = storage.length_text(figures.bridge_growth or 0)
    share = 100 * (figures.bridge_volume or 0) / figures.volume
    return (
        f"Parts that only touched were bridged: every face moved out by {growth}, "
        f"which adds {np.format_float_positional(share, 2, fractional=False, trim='-')}% "
        "to the volume."
    )
