"""From objects and options to a solid. Nothing here changes the scene."""

import hashlib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from bpy.types import Context, Material, Object
from mathutils import Matrix

from ..core.arrays import Floats, Ints
from ..core.boundary import Boundary
from ..core.errors import BoxError, KleeError
from ..core.snapping import float32_tolerance
from ..core.steps import Steps
from ..core.union import boundary_steps
from ..formats.materials import labels_by_volume
from .options import Options, core_name
from .scene import Rejected, SceneBoxes, read_boxes
from .wording import counted, listed

_ODD_MIXER = np.uint64(0x9E3779B97F4A7C15)


class NonBoxError(KleeError):
    """Some objects are not boxes, and the options say to stop."""

    def __init__(self, rejected: Sequence[Rejected]) -> None:
        self.rejected = rejected
        turned = " If all boxes are turned alike, set Axes to Active Object."
        super().__init__(
            f"{counted(len(rejected), 'object is not a box', 'objects are not boxes')}: "
            f"{_with_reasons(rejected)}. Leave them out, or set Non-Boxes to Skip or Use Bounds."
            + (turned if all(each.is_tilted for each in rejected) else "")
        )


@dataclass(frozen=True)
class Reading:
    """The boxes of some objects, in the coordinates of `frame`."""

    scene: SceneBoxes
    frame: Matrix | None  # None for the world
    boxes: Floats  # (n, 2, 3), without the cutters
    cutters: Floats | None  # (m, 2, 3)
    warnings: list[str]

    def snap(self, options: Options, origin: Floats | None = None) -> float:
        """The snapping distance: never so small that float32 would merge planes by itself.

        `origin` is the point that the mesh will be stored relative to.
        """
        wanted = self.scene.tolerance if options.snap == "AUTO" else options.snap_distance
        extremes = self.bounds()
        return max(wanted, float32_tolerance(extremes if origin is None else extremes - origin))

    def bounds(self) -> Floats:
        """The (2, 3) low and high corner around the boxes."""
        return np.stack([self.boxes[:, 0].min(axis=0), self.boxes[:, 1].max(axis=0)])

    def owners(self, rows: Ints, *, cutters: bool = False) -> list[Object]:
        """The objects that gave these rows of `boxes`, or of `cutters`."""
        owners = self.scene.owners[self.scene.is_cutter == cutters][rows]
        return [self.scene.objects[owner] for owner in np.unique(owners)]

    def labels(self, options: Options) -> tuple[Ints | None, list[Material | None]]:
        """Labels for the boxes, None if all are alike, and the material of each label."""
        return self._by_material if options.materials else (None, [None])

    @cached_property
    def _by_material(self) -> tuple[Ints | None, list[Material | None]]:
        palette, materials = self.scene.palette, self.scene.materials[~self.scene.is_cutter]
        names = [material.name_full if material else None for material in palette]
        labels, used = labels_by_volume(self.boxes, materials, names)
        return labels if len(used) > 1 else None, [palette[index] for index in used]

    def digest(self, options: Options) -> str:
        """A checksum of the boxes and their labels, in whatever order they were read."""
        labels = self.labels(options)[0]
        kinds = np.full(len(self.scene.boxes), -1)
        kinds[~self.scene.is_cutter] = 0 if labels is None else labels
        rows = np.column_stack([self.scene.boxes.reshape(-1, 6) + 0.0, kinds])
        words = np.ascontiguousarray(rows).view(np.uint64)
        mixed = np.zeros(len(words), np.uint64)
        for column in words.T:
            mixed = (mixed ^ (mixed >> np.uint64(29)) ^ column) * _ODD_MIXER
        return hashlib.sha256(np.sort(mixed).tobytes()).hexdigest()[:16]

    @contextmanager
    def naming_objects(self) -> Iterator[None]:
        """Name the object where the core would name a row."""
        try:
            yield
        except BoxError as error:
            (owner,) = self.owners(np.array([error.row]), cutters=error.argument == "cutters")
            raise KleeError(f'A box of "{owner.name}" {error.problem}') from error


@dataclass(frozen=True)
class Solid:
    """A union, in the coordinates of `frame`."""

    boundary: Boundary
    frame: Matrix | None
    palette: list[Material | None]  # by label; where the boundary has no labels, one entry
    warnings: list[str]  # those of the reading too

    def world_vertices(self) -> Floats:
        """The (k, 3) vertices in world space."""
        if self.frame is None:
            return self.boundary.vertices
        matrix = np.array(self.frame)
        return self.boundary.vertices @ matrix[:3, :3].T + matrix[:3, 3]


def chosen_frame(context: Context, options: Options) -> Matrix | None:
    """The rotation whose axes the boxes follow, or None for the world's."""
    if options.axes == "WORLD":
        return None
    active = context.view_layer.objects.active
    if active is None:
        raise KleeError("There is no active object to take the axes from. Click one of the boxes.")
    context.view_layer.update()
    return rotation_of(active.matrix_world)


def rotation_of(matrix: Matrix) -> Matrix:
    """The 4×4 rotation that is left without translation, scale and mirroring."""
    return matrix.decompose()[1].normalized().to_matrix().to_4x4()


def read(
    context: Context, objects: Sequence[Object], options: Options, frame: Matrix | None
) -> Reading:
    """Read `objects`, and refuse if the options say so or there is nothing to unite."""
    if not objects:
        raise KleeError("There is nothing to unite. Select some boxes, or name a collection.")
    use_bounds, limit = options.non_boxes == "BOUNDS", options.max_boxes
    scene = read_boxes(context, objects, use_bounds=use_bounds, frame=frame, max_boxes=limit)
    if scene.rejected and options.non_boxes == "STOP":
        raise NonBoxError(scene.rejected)
    if scene.is_cutter.all():
        if len(scene.boxes):
            raise KleeError("All these boxes are cutters. Add the boxes that they should cut.")
        raise KleeError("None of these objects is a box. Select cubes, or meshes made of them.")
    warnings = []
    if scene.rejected:
        skipped = counted(len(scene.rejected), "non-box", "non-boxes")
        warnings.append(f"Skipped {skipped}: {_with_reasons(scene.rejected)}.")
    cutters = scene.boxes[scene.is_cutter] if scene.is_cutter.any() else None
    return Reading(scene, frame, scene.boxes[~scene.is_cutter], cutters, warnings)


def solid_steps(
    reading: Reading,
    options: Options,
    prepare: tuple[str, ...] = ("triangles", "figures"),
    origin: Floats | None = None,
) -> Steps[Solid]:
    """Unite what was read. `prepare` is the core's; `origin` is as for `Reading.snap`."""
    warnings = list(reading.warnings)
    labels, palette = reading.labels(options)
    if options.method != "AUTO":
        if reading.cutters is not None:
            raise KleeError("Agarwal–Steiger takes no cutters. Set Method to Automatic.")
        if labels is not None:
            labels, palette = None, [next(filter(None, palette))]
            warnings.append(
                "Agarwal–Steiger cannot keep materials apart, so all faces have one. "
                "Set Method to Automatic to keep them."
            )
    with reading.naming_objects():
        boundary = yield from boundary_steps(
            reading.boxes,
            method=core_name(options.method),
            snap=reading.snap(options, origin),
            contacts=core_name(options.contacts),
            fill_cavities=options.fill_cavities,
            labels=labels,
            cutters=reading.cutters,
            max_boxes=options.max_boxes,
            max_vertices=options.max_vertices,
            prepare=prepare,
        )
    flattened = reading.owners(boundary.flattened)
    flattened += reading.owners(boundary.flattened_cutters, cutters=True)
    return Solid(boundary, reading.frame, palette, warnings + flattening_warnings(flattened))


def flattening_warnings(owners: Sequence[Object]) -> list[str]:
    """One warning that names the objects whose boxes snapping flattened, if there are any."""
    if not owners:
        return []
    return [
        f"Snapping flattened a thin box of {listed([owner.name for owner in owners])}. "
        "Set Snap to a smaller distance to keep it."
    ]


def _with_reasons(rejected: Sequence[Rejected]) -> str:
    return listed([each.object.name for each in rejected], [each.reason for each in rejected])
