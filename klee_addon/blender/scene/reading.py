"""The boxes that objects give."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from ...core.arrays import Floats, Ints, starts_run
from ...core.errors import KleeError
from ...core.limits import MAX_BOXES
from ...core.recognition.placing import Verdicts, judge_placements, place_boxes
from ...core.recognition.surfaces import Flaw
from ...core.snapping import float32_tolerance
from ...pipeline.boxset import BoxSet, Operation
from ...pipeline.materials import ranked_materials
from ...pipeline.options import Options
from ...pipeline.units import metres_of
from ...pipeline.zones import PROBABILITY
from ..material_conversion import from_blender
from .gathering import gather
from .rejection import NonBoxError, Rejected, skipping_warnings
from .spaces import WORLD, Space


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
    use_bounds, limit = options.non_boxes == "BOUNDS", options.max_boxes
    found = read_objects(
        context, objects, use_bounds=use_bounds, frame=frame, space=space, max_boxes=limit
    )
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
    *,
    use_bounds: bool = False,
    frame: Matrix | None = None,
    space: Space = WORLD,
    max_boxes: int = MAX_BOXES,
) -> SceneBoxes:
    """The boxes of the objects' evaluated geometry and instances, hidden or not.

    Coordinates are those of `space`, or of `frame`, a rigid matrix in it. An object with any mesh
    that is not made of boxes is rejected whole; with `use_bounds`, that mesh gives its bounds.
    """
    objects = list(dict.fromkeys(objects))
    scene = gather(context, objects, space)
    to_world = np.array(frame or Matrix.Identity(4), float)
    verdicts = judge_placements(scene.meshes, scene.mesh_of, scene.matrices, to_world)

    refused = verdicts.flaws == Flaw.NOT_FINITE if use_bounds else verdicts.flaws != Flaw.NONE
    rejected = _rejections(objects, scene.owners, verdicts, np.flatnonzero(refused))
    if use_bounds and rejected:
        raise KleeError(f'"{rejected[0].object.name}" {rejected[0].reason}. Correct or remove it.')
    kept = np.flatnonzero(~np.isin(scene.owners, scene.owners[refused]))

    placed = place_boxes(verdicts, kept, max_boxes)
    operations, orders = scene.operations[placed.placements], scene.orders[placed.placements]
    adds = operations == Operation.ADD
    numbers, owners = np.unique(scene.owners[placed.placements], return_inverse=True)
    givers = [objects[number] for number in numbers.tolist()]
    palette, entries = scene.materials(placed.placements, placed.slots)
    labels = np.zeros(len(adds), np.int32)
    labels[adds], materials = ranked_materials(
        placed.boxes[adds], entries[adds], [from_blender(each) for each in palette]
    )
    return SceneBoxes(
        name="Union",
        rows=placed.boxes,
        place=lambda row: f'"{givers[owners[row]].name}"',
        operations=operations,
        orders=orders if orders.any() else None,
        labels=labels,
        materials=materials,
        owners=owners,
        tolerance=_tolerance(placed.boxes, scene.matrices[kept, :, 3], to_world),
        is_float32=True,
        metres=metres_of(context.scene.unit_settings),
        rotation=None if frame is None else to_world[:3, :3],
        box_count=int(placed.solid_counts[scene.operations[kept] == Operation.ADD].sum()),
        warnings=skipping_warnings(rejected),
        objects=givers,
        rejected=rejected,
    )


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
