"""Reads Blender objects into a box set, or refuses them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from ...core.base.arrays import Flags, Floats, Ints, starts_run
from ...core.base.errors import KleeError
from ...core.base.snapping import float32_tolerance
from ...core.recognition.placing import Verdicts, judge_placements
from ...core.recognition.surfaces import Flaw
from ...pipeline.boxset import BoxSet
from ...pipeline.options import Options
from ...pipeline.units import metres_of
from ...pipeline.wording import listed
from ...pipeline.zones import PROBABILITY
from ..roles import acts_after_shell
from .face_labels import loss_warnings
from .gathering import gather
from .rejection import NonBoxError, NothingToUniteError, Rejected, skipping_warnings
from .rows import JOINABLE, rows_of
from .spaces import WORLD, Space

_DEFAULTS = Options()


@dataclass(frozen=True, kw_only=True)
class SceneBoxes(BoxSet):
    """A box set that also records which object each row came from."""

    owners: Ints  # (n,) into `objects`
    objects: list[Object]  # those that gave rows, in the order they were passed in
    rejected: list[Rejected]  # those that were left out, with the reason

    @property
    def frame(self) -> Matrix | None:
        """The rotation from the boxes' axes to the world's, or None if they are the same."""
        return None if self.rotation is None else Matrix(self.rotation.tolist()).to_4x4()

    def with_probabilities(self) -> Self:
        """The same boxes with the probability of each one's object: NaN where that is no number."""
        values = [obj.get(PROBABILITY, 1.0) for obj in self.objects]
        numbers = [value if isinstance(value, int | float) else np.nan for value in values]
        return replace(self, probabilities=np.array(numbers, np.float64)[self.owners])


def read_to_unite(
    context: Context,
    objects: Sequence[Object],
    options: Options,
    frame: Matrix | None,
    space: Space = WORLD,
) -> SceneBoxes:
    """`read_objects`, with the checks that come before a union.

    Raises `NonBoxError` if Non-Boxes is Stop and there is a non-box, and `KleeError` if none adds.
    """
    if not objects:
        raise KleeError("There is nothing to unite. Select some boxes, or name a collection.")
    box_set = read_objects(context, objects, options, frame=frame, space=space)
    if box_set.rejected and options.non_boxes == "STOP":
        raise NonBoxError(box_set.rejected)
    if len(box_set.rows) == 0:
        kind = "encloses anything" if options.non_boxes == "JOIN" else "is a box"
        raise NothingToUniteError(
            f"None of these objects {kind}. Select cubes, or meshes made of them."
        )
    if len(box_set.boxes) == 0:
        raise KleeError(
            "All these boxes are cutters or clips. Add the boxes that they should shape."
        )
    return box_set


def read_objects(
    context: Context,
    objects: Iterable[Object],
    options: Options = _DEFAULTS,
    *,
    frame: Matrix | None = None,
    space: Space = WORLD,
) -> SceneBoxes:
    """The boxes of the objects' evaluated geometry and instances, hidden or not.

    The rows are in the coordinates of `space`. If `frame`, a 4×4 rigid matrix in that space, is
    given, they are in its coordinates instead, and boxes must follow its axes. An object with any
    mesh that is not made of boxes is rejected whole, unless Non-Boxes is Join or Use Bounds.
    """
    objects = list(dict.fromkeys(objects))
    scene = gather(context, objects, space)
    to_world = np.array(frame or Matrix.Identity(4), float)
    joins, use_bounds = options.non_boxes == "JOIN", options.non_boxes == "BOUNDS"
    placements = scene.meshes, scene.mesh_of, scene.matrices, to_world
    verdicts = judge_placements(*placements, straighten=options.straighten, by_solids=joins)
    owner_of = scene.owners[verdicts.sources]

    refused = ~np.isin(verdicts.flaws, (Flaw.NONE, *JOINABLE) if joins else Flaw.NONE)
    refused = verdicts.flaws == Flaw.NOT_FINITE if use_bounds else refused
    rejected = _rejections(objects, owner_of, verdicts, np.flatnonzero(refused))
    if use_bounds and rejected:
        raise KleeError(f'"{rejected[0].object.name}" {rejected[0].reason}. Correct or remove it.')
    kept = np.flatnonzero(~np.isin(owner_of, owner_of[refused]))

    rows = rows_of(scene, objects, verdicts, kept, options)
    numbers, owners = np.unique(scene.owners[rows.sources], return_inverse=True)
    contributors = [objects[number] for number in numbers.tolist()]
    warnings = skipping_warnings(rejected, joins=joins)
    warnings += _filled_face_warnings(objects, owner_of, verdicts, kept)
    if options.materials:
        warnings += loss_warnings(scene, objects, verdicts.sources[kept], uvs=not options.uvs)
    origins = scene.matrices[verdicts.sources[kept], :, 3]
    return SceneBoxes(
        name="Union",
        rows=rows.boxes,
        place=lambda row: f'"{contributors[owners[row]].name}"',
        operations=scene.operations[rows.sources],
        orders=orders if (orders := scene.orders[rows.sources]).any() else None,
        after_shell=is_after if (is_after := _after_shell(contributors)[owners]).any() else None,
        labels=rows.labels,
        face_labels=rows.face_labels,
        materials=rows.materials,
        tints=rows.tints,
        non_boxes=rows.non_boxes,
        owners=owners,
        tolerance=max(_tolerance(rows.boxes, origins, to_world), rows.noise),
        is_float32=True,
        metres=metres_of(context.scene.unit_settings),
        rotation=None if frame is None else to_world[:3, :3],
        box_count=rows.box_count,
        warnings=warnings,
        objects=contributors,
        rejected=rejected,
    )


def _after_shell(objects: list[Object]) -> Flags:
    return np.fromiter(map(acts_after_shell, objects), bool, len(objects))


def _filled_face_warnings(
    objects: list[Object], owners: Ints, verdicts: Verdicts, kept: Ints
) -> list[str]:
    lacking = kept[verdicts.shapes.lacks_faces[verdicts.shape_of[kept]]]
    names = [objects[owner].name for owner in np.unique(owners[lacking]).tolist()]
    return [f"Missing faces were filled in, to make whole boxes of {listed(names)}."] * bool(names)


def _rejections(
    objects: list[Object], owners: Ints, verdicts: Verdicts, refused: Ints
) -> list[Rejected]:
    """The owners of the refused placements, each with the flaw of its first such placement."""
    refused = refused[np.argsort(owners[refused], kind="stable")]
    return [
        Rejected(objects[owners[row]], Flaw(verdicts.flaws[row]), float(verdicts.tilts[row]))
        for row in refused[starts_run(owners[refused])]
    ]


def _tolerance(boxes: Floats, origins: Floats, to_world: Floats) -> float:
    """A few float32 steps at the largest coordinate that Blender stored or will store."""
    in_world = np.einsum("ij,nsj->nsi", to_world[:3, :3], boxes) + to_world[:3, 3]
    return max(map(float32_tolerance, (boxes, in_world, origins)))
