"""The boxes that objects give."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from ...core.arrays import Floats, Ints, starts_run
from ...core.errors import KleeError
from ...core.recognition.placing import Placed, Verdicts, judge_placements, place_boxes
from ...core.recognition.surfaces import Flaw
from ...core.recognition.turning import TYPED_TILT
from ...core.snapping import float32_tolerance
from ...pipeline.boxset import BoxSet, Operation
from ...pipeline.options import Options
from ...pipeline.units import metres_of
from ...pipeline.wording import counted, listed
from ...pipeline.zones import PROBABILITY
from .gathering import gather
from .looks import Faces, label_faces, loss_warnings
from .rejection import NonBoxError, Rejected, skipping_warnings
from .spaces import WORLD, Space

_DEFAULTS = Options()


@dataclass(frozen=True, kw_only=True)
class SceneBoxes(BoxSet):
    """Boxes that know their objects."""

    owners: Ints  # into `objects`
    objects: list[Object]  # those that gave boxes, in the order they were given
    rejected: list[Rejected]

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
    """Read `objects`, and refuse if the options say so or there is nothing to unite."""
    if not objects:
        raise KleeError("There is nothing to unite. Select some boxes, or name a collection.")
    found = read_objects(context, objects, options, frame=frame, space=space)
    if found.rejected and options.non_boxes == "STOP":
        raise NonBoxError(found.rejected)
    if len(found.rows) == 0:
        raise KleeError("None of these objects is a box. Select cubes, or meshes made of them.")
    if len(found.boxes) == 0:
        raise KleeError(
            "All these boxes are cutters or clips. Add the boxes that they should shape."
        )
    return found


def read_objects(
    context: Context,
    objects: Iterable[Object],
    options: Options = _DEFAULTS,
    *,
    frame: Matrix | None = None,
    space: Space = WORLD,
) -> SceneBoxes:
    """The boxes of the objects' evaluated geometry and instances, hidden or not.

    Coordinates are those of `space`, or of `frame`, a rigid matrix in it. An object with any mesh
    that is not made of boxes is rejected whole, unless the options take its bounds.
    """
    objects = list(dict.fromkeys(objects))
    scene = gather(context, objects, space)
    to_world = np.array(frame or Matrix.Identity(4), float)
    verdicts = judge_placements(
        scene.meshes, scene.mesh_of, scene.matrices, to_world, straighten=options.straighten
    )
    owner_of = scene.owners[verdicts.sources]

    use_bounds = options.non_boxes == "BOUNDS"
    refused = verdicts.flaws == Flaw.NOT_FINITE if use_bounds else verdicts.flaws != Flaw.NONE
    rejected = _rejections(objects, owner_of, verdicts, np.flatnonzero(refused))
    if use_bounds and rejected:
        raise KleeError(f'"{rejected[0].object.name}" {rejected[0].reason}. Correct or remove it.')
    kept = np.flatnonzero(~np.isin(owner_of, owner_of[refused]))

    placed = place_boxes(verdicts, kept, options.max_boxes)
    sources, kept_sources = verdicts.sources[placed.placements], verdicts.sources[kept]
    numbers, owners = np.unique(scene.owners[sources], return_inverse=True)
    givers = [objects[number] for number in numbers.tolist()]
    looks = label_faces(
        scene, objects, [_faces_of(placed, sources)], cutters_paint=options.cutter_materials
    )
    labels = looks.labels[0].reshape(placed.slots.shape)
    highest = labels if labels.ndim == 1 else labels.max(axis=(1, 2))
    is_plain = labels.ndim == 1 or (labels == highest[:, None, None]).all()
    warnings = skipping_warnings(rejected) + _completion_warnings(objects, owner_of, verdicts, kept)
    if options.materials:
        warnings += loss_warnings(scene, objects, kept_sources, uvs=not options.uvs)
    tolerance = _tolerance(placed.boxes, scene.matrices[kept_sources, :, 3], to_world)
    return SceneBoxes(
        name="Union",
        rows=placed.boxes,
        place=lambda row: f'"{givers[owners[row]].name}"',
        operations=scene.operations[sources],
        orders=orders if (orders := scene.orders[sources]).any() else None,
        labels=highest,
        face_labels=None if is_plain else labels,
        materials=looks.materials,
        tints=looks.tints,
        owners=owners,
        tolerance=max(tolerance, _typing_noise(placed, verdicts)),
        is_float32=True,
        metres=metres_of(context.scene.unit_settings),
        rotation=None if frame is None else to_world[:3, :3],
        box_count=int(placed.solid_counts[scene.operations[kept_sources] == Operation.ADD].sum()),
        warnings=warnings,
        objects=givers,
        rejected=rejected,
    )


def _faces_of(placed: Placed, sources: Ints) -> Faces:
    each = 1 if placed.slots.ndim == 1 else 6
    with np.errstate(over="ignore"):
        volumes = np.prod(placed.boxes[:, 1] - placed.boxes[:, 0], axis=1)
    return Faces(sources.repeat(each), placed.slots.ravel(), volumes.repeat(each) / each)


def _completion_warnings(
    objects: list[Object], owners: Ints, verdicts: Verdicts, kept: Ints
) -> list[str]:
    lacking = kept[verdicts.shapes.lacks_faces[verdicts.shape_of[kept]]]
    names = [objects[owner].name for owner in np.unique(owners[lacking]).tolist()]
    lack = counted(len(names), "object lacks faces, and was", "objects lack faces, and were")
    return [f"{lack} taken as whole boxes: {listed(names)}."] if names else []


def _typing_noise(placed: Placed, verdicts: Verdicts) -> float:
    """How far a quarter turn that was typed in radians may have moved a face."""
    tilts = verdicts.tilts[placed.placements]
    rows = np.flatnonzero((tilts > 0) & (tilts <= TYPED_TILT))
    diagonals = np.linalg.norm(placed.boxes[rows, 1] - placed.boxes[rows, 0], axis=1)
    return float((tilts[rows] * diagonals).max(initial=0.0))


def _rejections(
    objects: list[Object], owners: Ints, verdicts: Verdicts, refused: Ints
) -> list[Rejected]:
    """The owners of the refused placements, each with the flaw of its first."""
    refused = refused[np.argsort(owners[refused], kind="stable")]
    return [
        Rejected(objects[owners[row]], Flaw(verdicts.flaws[row]), float(verdicts.tilts[row]))
        for row in refused[starts_run(owners[refused])]
    ]


def _tolerance(boxes: Floats, origins: Floats, to_world: Floats) -> float:
    """A few float32 steps at the largest coordinate that Blender stored or will store."""
    in_world = np.einsum("ij,nsj->nsi", to_world[:3, :3], boxes) + to_world[:3, 3]
    return max(map(float32_tolerance, (boxes, in_world, origins)))
