"""Which objects to read, and the boxes that they give."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Collection, Context, Material, Object
from mathutils import Matrix

from ...core.arrays import Flags, Floats, Ints, starts_run
from ...core.boxes import plain_sum
from ...core.errors import KleeError
from ...core.limits import MAX_BOXES
from ...core.recognition.placing import Verdicts, judge_placements, place_boxes
from ...core.recognition.surfaces import Flaw
from ...core.snapping import float32_tolerance
from .gathering import gather

_REASONS = {
    Flaw.NOT_FINITE: "has NaN or infinite coordinates",
    Flaw.NO_FACES: "has no faces",
    Flaw.SLANTED: "has tilted, dented or rounded faces",
    Flaw.FLAT: "flat",
    Flaw.OPEN: "not closed",
    Flaw.TANGLED: "not closed, or has too many inner walls",
    Flaw.TILTED: "tilted by {:.3g}°",
}


class Rejected(NamedTuple):
    object: Object
    reason: str  # a short phrase, to stand in brackets after the name

    @property
    def is_tilted(self) -> bool:
        """Whether the object would be made of boxes along other axes."""
        return self.reason.startswith(_REASONS[Flaw.TILTED].partition("{")[0])


@dataclass(frozen=True)
class SceneBoxes:
    boxes: Floats  # (n, 2, 3)
    owners: Ints  # (n,) into `objects`
    is_cutter: Flags  # (n,)
    materials: Ints  # (n,) into `palette`
    objects: list[Object]  # those that gave boxes, in the order they were given
    palette: list[Material | None]
    rejected: list[Rejected]
    box_count: int  # as a user counts: without cutters, and one for a solid cut into boxes
    plain_sum: float  # without cutters
    tolerance: float  # the automatic snapping distance


def chosen_objects(context: Context, collection: str = "") -> list[Object]:
    """The objects of the named collection and of those within it, or else the selection."""
    if not collection:
        return list(context.view_layer.objects.selected)
    found: Collection | None = bpy.data.collections.get(collection)
    if found is None and collection == context.scene.collection.name:
        found = context.scene.collection
    if found is None:
        names = ", ".join(f'"{each.name}"' for each in bpy.data.collections[:10])
        remedy = f"Name one such as {names}." if names else "This file has none."
        raise KleeError(f'There is no collection named "{collection}". {remedy}')
    return list(found.all_objects)


def read_boxes(
    context: Context,
    objects: Iterable[Object],
    *,
    use_bounds: bool = False,
    frame: Matrix | None = None,
    max_boxes: int = MAX_BOXES,
) -> SceneBoxes:
    """The boxes of the objects' evaluated geometry and instances, hidden or not.

    Coordinates are the world's, or those of `frame`, a rigid matrix. An object with any mesh
    that is not made of boxes is rejected whole; with `use_bounds`, that mesh gives its bounds.
    """
    objects = list(dict.fromkeys(objects))
    scene = gather(context, objects)
    to_world = np.array(frame or Matrix.Identity(4), float)
    verdicts = judge_placements(scene.meshes, scene.mesh_of, scene.matrices, to_world)

    refused = verdicts.flaws == Flaw.NOT_FINITE if use_bounds else verdicts.flaws != Flaw.NONE
    rejected = _rejections(objects, scene.owners, verdicts, np.flatnonzero(refused))
    if use_bounds and rejected:
        raise KleeError(f'"{rejected[0].object.name}" {rejected[0].reason}. Correct or remove it.')
    kept = np.flatnonzero(~np.isin(scene.owners, scene.owners[refused]))

    placed = place_boxes(verdicts, kept, max_boxes)
    is_cutter = scene.is_cutter[placed.placements]
    givers, owners = np.unique(scene.owners[placed.placements], return_inverse=True)
    palette, materials = scene.materials(placed.placements, placed.slots)
    return SceneBoxes(
        boxes=placed.boxes,
        owners=owners,
        is_cutter=is_cutter,
        materials=materials,
        objects=[objects[giver] for giver in givers.tolist()],
        palette=palette,
        rejected=rejected,
        box_count=int(placed.solid_counts[~scene.is_cutter[kept]].sum()),
        plain_sum=plain_sum(placed.boxes[~is_cutter]),
        tolerance=_tolerance(placed.boxes, scene.matrices[kept, :, 3], to_world),
    )


def _rejections(
    objects: list[Object], owners: Ints, verdicts: Verdicts, refused: Ints
) -> list[Rejected]:
    """The owners of the refused placements, each with the flaw of its first."""
    refused = refused[np.argsort(owners[refused], kind="stable")]
    return [
        Rejected(objects[owners[row]], _REASONS[verdicts.flaws[row]].format(verdicts.tilts[row]))
        for row in refused[starts_run(owners[refused])]
    ]


def _tolerance(boxes: Floats, origins: Floats, to_world: Floats) -> float:
    """A few float32 steps at the largest coordinate that Blender stored or will store."""
    in_world = np.einsum("ij,nsj->nsi", to_world[:3, :3], boxes) + to_world[:3, 3]
    return max(map(float32_tolerance, (boxes, in_world, origins)))
