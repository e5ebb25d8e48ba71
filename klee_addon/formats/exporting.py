"""From boxes to a file: the one path that the command line and the operator both take."""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.arrays import Floats
from ..core.boundary import Boundary
from ..core.boxes import is_solid
from ..core.errors import KleeError
from ..core.limits import MAX_BOXES, MAX_VERTICES, memory_as_limit
from ..core.snapping import float32_tolerance
from ..core.steps import Steps
from ..core.union import boundary_steps
from .boxset import BoxSet, rounding_noise
from .mesh import Mesh, box_uvs
from .precision import as_text, far_origin_of_boxes, has_gap_between, require_float32_range
from .staging import staged
from .target import Target
from .writers import Writer


@dataclass(frozen=True)
class Recipe:
    """How boxes become a mesh. The names are those of `union_boundary`."""

    method: str = "auto"
    snap: float | None = None  # None for the boxes' own tolerance
    contacts: str | None = None  # None for what suits the format
    fill_cavities: bool = False
    materials: bool = True
    polygons: bool = False
    uv_size: float | None = None  # the size of a texture's tile; None for no UVs
    max_boxes: int = MAX_BOXES
    max_vertices: int = MAX_VERTICES


class Union(NamedTuple):
    mesh: Mesh  # in world space, in the unit of the boxes
    boundary: Boundary
    warnings: list[str]

    @property
    def volume(self) -> float:
        """That of the boxes' union, without what bridging added."""
        return self.boundary.volume - self.boundary.bridge_volume


def union_steps(
    found: BoxSet,
    recipe: Recipe,
    target: Target,
    executor: Executor | None = None,
) -> Steps[Union]:
    """Unite the boxes into a mesh that the target's format can hold as a valid solid."""
    found.require_3d()
    form, warnings = target.format, list(found.warnings)
    origin = far_origin_of_boxes(found.boxes) if target.may_move_origin else np.zeros(3)
    local = replace(found, rows=found.rows - origin)
    boxes, snap = local.boxes, found.tolerance if recipe.snap is None else recipe.snap
    if form.is_float32 and snap < (least := float32_tolerance(boxes[is_solid(boxes)])):
        if has_gap_between(local.rows, max(snap, rounding_noise(found.rows)), least):
            warnings.append(
                f"{form.name} holds about seven digits, so planes closer than {least:.2g} were "
                "merged. OBJ, PLY and 3MF keep them apart."
            )
        snap = least

    materials = list(found.materials) if recipe.materials and form.has_materials else []
    labels = found.box_labels if materials else None
    if labels is not None and recipe.method != "auto":
        labels, materials = None, [next(filter(None, materials))]
        warnings.append(
            f"The method {recipe.method} cannot keep materials apart, so all faces have one. "
            "The automatic method keeps them."
        )
    polygons = recipe.polygons and form.has_polygons
    with found.naming_places():
        boundary = yield from boundary_steps(
            boxes,
            method=recipe.method,
            snap=snap,
            contacts=recipe.contacts or ("split" if form.has_indices else "bridge"),
            fill_cavities=recipe.fill_cavities,
            labels=labels,
            cutters=local.cutters,
            executor=executor,
            max_boxes=recipe.max_boxes,
            max_vertices=recipe.max_vertices,
            prepare=("polygons" if polygons else "triangles", "figures"),
        )
    warnings += found.flattening_warnings(boundary.flattened, boundary.flattened_cutters)
    if len(boundary.vertices) == 0:
        cause = " ".join(warnings) or "The boxes are flat, or the cutters remove all."
        raise KleeError(f"The union is empty, so there is nothing to write. {cause}")

    mesh = Mesh.of(boundary, found.name, polygons=polygons)
    mesh = replace(mesh, materials=materials, origin=origin)
    if recipe.uv_size is not None and form.has_uvs:
        # Whole tiles are taken off the origin, which leaves textures aligned and UVs small.
        points = (mesh.vertices + origin % recipe.uv_size)[mesh.corners]
        mesh = replace(mesh, uvs=box_uvs(points, mesh.starts) / recipe.uv_size)
    elif recipe.uv_size is not None:
        warnings.append(f"{form.name} has no UVs. OBJ, glTF, USD and FBX do.")
    if found.rotation is not None:
        mesh = mesh.transformed(found.rotation)
    if boundary.bridge_growth:
        warnings.append(_bridge_note(boundary, target, found.metres))
    return Union(mesh, boundary, warnings)


def write_steps(
    mesh: Mesh, target: Target, metres: float | None, scene_writer: Writer | None = None
) -> Steps[list[str]]:
    """Write a Z-up mesh whose unit is so many metres, and return what there is to warn of.

    `scene_writer` is for the formats that only Blender can write.
    """
    form, warnings = target.format, []
    writer = form.writer or scene_writer
    assert writer is not None
    with np.errstate(over="ignore", invalid="ignore"):
        mesh = mesh.transformed(target.matrix(metres))
        positions = mesh.positions
    if form.is_float32 or not np.isfinite(positions).all():
        require_float32_range(positions, form.name)
    if form.is_float32 and not form.has_origin and mesh.origin.any() and not _fits(positions):
        warnings.append(
            f"So far from the origin, {form.name} would lose detail, so the solid was moved by "
            f"{as_text(-mesh.origin)}. To keep its position, say so, or use 3MF, OBJ or PLY."
        )
        mesh = replace(mesh, origin=np.zeros(3))
    with memory_as_limit(), staged(target.path) as path:
        yield from writer(mesh, path, target.file_unit)
    return warnings


def _fits(coordinates: Floats) -> bool:
    return bool(np.array_equal(coordinates.astype(np.float32), coordinates))


def _bridge_note(boundary: Boundary, target: Target, metres: float | None) -> str:
    growth = f"{boundary.bridge_growth * target.factor(metres):.2g}"
    unit = f" {target.file_unit}" if metres and target.file_unit else ""
    share = 100 * boundary.bridge_volume / (boundary.volume - boundary.bridge_volume)
    return (
        f"Parts that only touched were bridged: every face moved out by {growth}{unit}, "
        f"which adds {np.format_float_positional(share, 2, fractional=False, trim='-')}% "
        "to the volume."
    )
