"""From boxes and options to a mesh."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace

import numpy as np

from ..core.arrays import Floats
from ..core.boundary import Boundary
from ..core.errors import KleeError
from ..core.limits import require_vertex_count
from ..core.parts import part_steps
from ..core.steps import Steps, stage
from ..core.union import boundary_steps
from .boxset import BoxSet
from .figures import Figures
from .joining import joined_steps
from .labels import Labelling
from .mesh import PolyMesh
from .operands import Operands
from .options import Options, core_name
from .precision import snap_distance
from .storage import Storage

_WHOLE_SHARE = 0.2  # of the progress, where parts follow
ONE_MATERIAL_EACH = (
    "A part has one material throughout: a box goes to that of most of its faces, "
    "and cutters give none."
)


@dataclass(frozen=True)
class Solid:
    mesh: PolyMesh  # along the axes of the boxes, about the origin of its storage
    rotation: Floats | None  # (3, 3) from those axes to the world's
    figures: Figures
    warnings: list[str]  # those that came with the boxes too
    boundary: Boundary | None = None  # the core's, if the solid is boxes alone
    boxes: BoxSet | None = None  # few disjoint ones that fill it, if they were asked for

    @property
    def world_mesh(self) -> PolyMesh:
        """The mesh along the world's axes."""
        return self.mesh if self.rotation is None else self.mesh.transformed(self.rotation)


def solid_steps(
    found: BoxSet,
    options: Options,
    storage: Storage,
    *,
    executor: Executor | None = None,
    with_topology: bool = True,
    with_boxes: bool = False,
    may_be_empty: bool = False,
) -> Steps[Solid]:
    """Unite the boxes into a mesh that the storage can hold as a valid solid.

    `with_topology` counts shells and cavities too, which takes polygons even for triangles.
    """
    found.require_3d()
    polygons = options.faces == "POLYGONS" and storage.has_polygons
    suitable = "split" if storage.has_indices else "bridge"
    contacts = suitable if options.contacts == "AUTO" else core_name(options.contacts)
    if with_boxes:
        found.require_boxes("Filling a solid with boxes takes")
    if options.parts == "MATERIAL" and len(found.materials) > 1:
        found.require_boxes("Dividing a solid into parts takes")
    if found.non_boxes is not None:
        mesh, figures, warnings = yield from joined_steps(
            found, options, storage, contacts=contacts, polygons=polygons, executor=executor
        )
        if len(mesh.vertices) == 0 and not may_be_empty:
            raise _nothing_left(options, warnings)
        return Solid(mesh, found.rotation, figures, warnings + _uv_warnings(options, storage))
    snap, snap_warnings = snap_distance(found, options, storage)
    found = found if found.voxels and found.voxels.suit(options, snap) else found.as_rows()
    labelling = Labelling.of(found, options, storage)
    faces = "polygons" if polygons else "triangles"
    has_parts = options.parts == "MATERIAL" and labelling.labels is not None and not with_boxes
    wanted = [faces] * (not has_parts) + ["figures"] + ["topology"] * with_topology
    operands = Operands(found, storage.origin, cutters_paint=labelling.paints)
    voxels = found.voxels and found.voxels.moved(1.0, -storage.origin)
    with operands.naming_places():
        uniting = (voxels.boundary_steps if voxels else boundary_steps)(
            **operands.arguments(),
            method=core_name(options.method),
            snap=snap,
            grow=options.grow,
            shell=options.shell,
            contacts="split" if has_parts else contacts,
            fill_cavities=options.fill_cavities,
            **labelling.arguments(operands.boxes),
            executor=executor,
            max_boxes=options.max_boxes,
            max_vertices=options.max_vertices,
            prepare=wanted + ["boxes"] * with_boxes,
        )
        boundary = yield from stage(uniting, 0.0, middle := _WHOLE_SHARE if has_parts else 1.0)
    warnings = found.warnings + snap_warnings + labelling.warnings
    warnings += operands.flattening_warnings(boundary)
    if len(boundary.vertices) == 0 and not may_be_empty:
        raise _nothing_left(options, warnings)
    warnings += yield from stage(
        operands.cut_away_warning_steps(snap, options.max_boxes), middle, middle
    )

    pieces = [boundary]
    if has_parts and len(boundary.vertices):
        dividing = part_steps(
            boundary,
            contacts=contacts,
            executor=executor,
            max_vertices=options.max_vertices,
            prepare=[faces, "figures"],
        )
        pieces = [*(yield from stage(dividing, middle, 1.0)).values()]
        if found.face_labels is not None or labelling.paints:
            warnings.append(ONE_MATERIAL_EACH)
    if len(pieces) > 1:
        mesh = PolyMesh.of_parts(pieces, found.name, polygons=polygons)
        require_vertex_count(len(mesh.vertices), options.max_vertices)
    else:
        mesh = PolyMesh.of(pieces[0], found.name, polygons=polygons)
    mesh = labelling.dressed(replace(mesh, origin=storage.origin), options, storage)
    warnings += _uv_warnings(options, storage)
    figures = _figures(found, boundary, pieces, mesh, options, with_topology)
    if figures.bridge_growth and options.contacts == "AUTO":
        warnings.append(_bridge_warning(figures, storage))
    boxes = _few_boxes(found, boundary, storage, labelling) if with_boxes else None
    return Solid(mesh, found.rotation, figures, warnings, boundary, boxes)


def _nothing_left(options: Options, warnings: list[str]) -> KleeError:
    shrunk = "Grow shrinks them to nothing. Set it nearer to 0." if options.grow < 0 else ""
    cause = " ".join(warnings) or shrunk or "They are flat, or are all cut or clipped away."
    return KleeError(f"Nothing is left of these boxes. {cause}")


def _uv_warnings(options: Options, storage: Storage) -> list[str]:
    is_lost = options.uvs and not storage.has_uvs
    return [f"{storage.name} has no UVs. OBJ, glTF, USD and FBX do."] * is_lost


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
