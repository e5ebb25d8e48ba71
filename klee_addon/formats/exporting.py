"""The export sequence, for every front end: unite, check, add colliders, write."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ..core.base.errors import KleeError
from ..core.base.steps import Steps, stage
from ..pipeline.colliders import for_engine
from ..pipeline.declaration import changed
from ..pipeline.mesh_object import MeshObject
from ..pipeline.model import Model
from ..pipeline.options import FOR_FILE, Options
from ..pipeline.precision import far_origin
from ..pipeline.solid import Solid
from ..pipeline.uniting import solid_steps
from .printability import jointed_steps, print_warning_steps
from .target import FOR_OUTPUT, Target
from .writers import Writer
from .writers.output import objects_of
from .writing import write_steps

_UNITED = 0.7  # of the progress


class Exported(NamedTuple):
    mesh: MeshObject  # along the world's axes, in the unit of the boxes
    solid: Solid | None  # None if a finished mesh was written as it was
    warnings: list[str]


def usable_options(options: Options, target: Target) -> tuple[Options, list[str]]:
    """The options without those that the target's format cannot use, and a warning for each.

    Call this before reading the boxes, so that no work is done for what cannot be written.
    """
    form = target.format
    given = changed(FOR_FILE, options) | changed(FOR_OUTPUT, target)
    unusable = {name: each for name, each in given.items() if not form.takes(each)}
    warnings = [form.why_not(each) for each in unusable.values()]
    if target.longest_side and given.keys() & {"scale", "ratio"}:
        warnings.append("Scale and Factor have no effect, since Longest Side sets the size.")
    defaults = {name: each.default for name, each in unusable.items() if name in FOR_FILE}
    return replace(options, **defaults), warnings


def export_steps(
    model: Model,
    target: Target,
    scene_writer: Writer | None = None,
    executor: Executor | None = None,
) -> Steps[Exported]:
    """Write a model to the target's file.

    `scene_writer` writes the formats that only Blender can. `executor` shares out the uniting.
    """
    if model.has_parts:
        model.options = replace(model.options, parts="MATERIAL")
    model = yield from stage(jointed_steps(model, target), 0.0, 0.0)
    mesh, solid, warnings = yield from stage(_mesh_steps(model, target, executor), 0.0, _UNITED)
    if target.nozzle:
        warnings += yield from stage(_check_steps(model, solid, target), _UNITED, _UNITED)
    if target.colliders != "NONE" and target.format.has_colliders:
        colliders = yield from stage(model.collider_steps(), _UNITED, _UNITED)
        # Unreal attaches colliders to the mesh that they are named after, so that must be there.
        name = mesh.name if target.colliders != "UNREAL" else objects_of(mesh)[0].name
        colliders = for_engine(colliders, target.colliders, name, model.metres)
        mesh = replace(mesh, colliders=colliders.shapes)
        warnings += [each for each in colliders.warnings if each not in warnings]
    # A solid of boxes is watertight by construction. A joined one is checked as it is written.
    is_joined = bool(solid.figures.joined) if solid else model.is_joined_mesh
    contacts = model.options.contacts if is_joined else None
    writing = write_steps(mesh, target, model.metres, scene_writer, contacts)
    warnings += yield from stage(writing, _UNITED, 1.0)
    return Exported(mesh, solid, model.warnings + warnings)


def reunited_steps(model: Model, target: Target, **changes: Any) -> Steps[Solid | None]:
    """The model's solid, or None if its finished mesh encloses none.

    `changes` are options to use in place of the model's.
    """
    options = replace(model.options, **changes)
    if model.is_snapped and options.snap == "AUTO":  # then only the format may ask for more
        options = replace(options, snap="DISTANCE", snap_distance=0.0)
    try:
        return (yield from _unite_steps(model, options, target))
    except KleeError:
        return None


def _check_steps(model: Model, solid: Solid | None, target: Target) -> Steps[list[str]]:
    """The warnings for a print. `solid` is the one that is written, if it was united for that."""
    # The pieces of a joined solid are counted on its mesh, where a bridge or a weld connects them.
    is_split = solid and model.options.contacts != "WELD" and not solid.figures.bridge_growth
    if solid is None or (solid.boundary is None and not is_split):
        solid = yield from reunited_steps(model, target, contacts="SPLIT")
    return (yield from print_warning_steps(solid, target, model.metres))


def _mesh_steps(model: Model, target: Target, executor: Executor | None) -> Steps[Exported]:
    """A finished mesh is united again only if the format cannot hold it as a solid."""
    form, options = target.format, model.options
    mesh = model.finished_mesh(polygons=form.faces_for(options) == "polygons")
    if mesh is None:
        solid = yield from _unite_steps(model, options, target, executor)
        return Exported(solid.world_mesh, solid, solid.warnings)
    mesh = _with_far_origin(mesh) if target.may_move_origin else mesh
    if not form.must_be_solid or model.is_joined_mesh or _stays_solid(mesh, target, model.metres):
        return Exported(mesh, None, [])
    if mended := (yield from reunited_steps(model, target)):
        return Exported(mended.world_mesh, mended, mended.warnings)
    warning = (
        f'"{mesh.name}" is not a closed, manifold solid in {form.name}, and could not be mended. '
        "Check it, or build it with Contacts set to Bridge."
    )
    return Exported(mesh, None, [warning])


def _unite_steps(
    model: Model, options: Options, target: Target, executor: Executor | None = None
) -> Steps[Solid]:
    box_set = replace((yield from stage(model.box_steps(), 0.0, 0.0)), name=model.name)
    storage = target.storage(box_set)
    return (
        yield from solid_steps(box_set, options, storage, executor=executor, with_topology=False)
    )


def _stays_solid(mesh: MeshObject, target: Target, metres: float | None) -> bool:
    """Whether each part is still watertight when a reader has loaded the file."""
    parts = mesh.transformed(target.fitted(mesh.vertices, metres).matrix(metres)).split()
    return all(part.stays_watertight(welded=not target.format.has_indices) for part in parts)


def _with_far_origin(mesh: MeshObject) -> MeshObject:
    """The same mesh, about an origin of its own if it lies too far out for float32."""
    bounds = np.stack([mesh.vertices.min(axis=0), mesh.vertices.max(axis=0)])
    origin = far_origin(bounds, float(mesh.edge_lengths[mesh.starts].min()))
    return replace(mesh, vertices=mesh.vertices - origin, origin=origin)
