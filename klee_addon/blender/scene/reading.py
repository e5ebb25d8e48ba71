"""Reads Blender objects into a box set, or refuses them."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
from bpy.types import Context, Object
from mathutils import Matrix

from ...core.base.arrays import Floats, Ints, reduce_runs
from ...core.base.errors import KleeError
from ...core.base.snapping import float32_tolerance
from ...core.mending.placements import Use
from ...core.recognition.placing import judge_placements
from ...core.recognition.surfaces import Flaw
from ...pipeline.boxset import BoxSet
from ...pipeline.burial import burying_row
from ...pipeline.options import Options
from ...pipeline.units import metres_of
from ...pipeline.wording import listed
from ...pipeline.zones import PROBABILITY
from .face_mapping import Placing, read_face_maps
from .gathering import Gathered, gather
from .imperfect import Choice, mend_scene
from .losses import loss_warnings
from .open_parts import read_open_parts
from .participants import find_participants
from .rejection import (
    BURIES,
    NonBoxError,
    NothingToUniteError,
    RefusalError,
    Rejected,
    offering_thicken,
)
from .rows import Rows, rows_of
from .spaces import WORLD, Space

_DEFAULTS = Options()


def _never(_obj: Object) -> bool:
    return False


@dataclass(frozen=True, kw_only=True)
class SceneBoxes(BoxSet):
    """A box set that also records which object each row came from."""

    owners: Ints  # (n,) into `objects`
    objects: list[Object]  # those that give rows or open parts, in the order they were passed in
    rejected: list[Rejected]  # those that were left out, with the reason
    # Those that are not plain closed meshes, and so may read differently when any other changes.
    interdependent: set[Object]
    box_counts: Ints  # for each of `objects`: its part of `box_count`
    tolerances: Floats  # for each of them: the rounding that its origin and rotation bring
    burying: Object | None = None  # one with a solid that buries most of the others

    @property
    def frame(self) -> Matrix | None:
        """The rotation from the boxes' axes to the world's, or None if they are the same."""
        return None if self.rotation is None else Matrix(self.rotation.tolist()).to_4x4()

    def refusal(self, rows: Ints, reason: str, message: str) -> KleeError:
        owners = np.unique(self.owners[rows])
        objects = [self.objects[each] for each in owners.tolist() if 0 <= each < len(self.objects)]
        return RefusalError("", message, [Rejected(o, Flaw.NONE, remark=reason) for o in objects])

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
    is_hidden: Callable[[Object], bool] = _never,
) -> SceneBoxes:
    """`read_objects`, with the checks that come before a union."""
    if not objects:
        raise KleeError("There is nothing to unite. Select some boxes, or name a collection.")
    box_set = read_objects(context, objects, options, frame=frame, space=space, is_hidden=is_hidden)
    return checked(box_set, objects, options)


def checked(box_set: SceneBoxes, objects: Sequence[Object], options: Options) -> SceneBoxes:
    """The box set that was read from these objects, with a warning if one solid buries the rest.

    Raises `NonBoxError` if Non-Boxes is Stop and there is a non-box, and another `RefusalError` if
    nothing adds.
    """
    joins, non_boxes = options.non_boxes == "JOIN", [r for r in box_set.rejected if r.flaw]
    if non_boxes and options.non_boxes == "STOP":
        raise NonBoxError(non_boxes)
    if len(box_set.rows) == 0:
        rejected = box_set.rejected + [Rejected(obj, Flaw.OPEN) for obj in box_set.objects]
        without = [Rejected(obj, Flaw.NO_FACES) for obj in objects]
        raise NothingToUniteError(rejected or without, joins=joins)
    if len(box_set.boxes) == 0:
        tools = [Rejected(obj, Flaw.NONE, remark="cuts or clips") for obj in box_set.objects]
        names = listed([obj.name for obj in box_set.objects])
        raise RefusalError(
            f"All these boxes are cutters or clips: {names}.",
            "Add the boxes that they should shape.",
            tools + box_set.rejected,
        )
    if joins and box_set.interdependent and not options.thicken:
        box_set = replace(box_set, warnings=offering_thicken(box_set.warnings))
    if not joins or (row := burying_row(box_set)) is None:
        return box_set
    warning = f"{box_set.place(row)} {BURIES}. Leave it out to see them."
    burying = box_set.objects[box_set.owners[row]]
    return replace(box_set, burying=burying, warnings=[*box_set.warnings, warning])


def read_objects(
    context: Context,
    objects: Iterable[Object],
    options: Options = _DEFAULTS,
    *,
    frame: Matrix | None = None,
    space: Space = WORLD,
    is_hidden: Callable[[Object], bool] = _never,
) -> SceneBoxes:
    """The boxes of the objects' evaluated geometry and instances, hidden or not.

    The rows are in the coordinates of `space`. If `frame`, a 4×4 rigid matrix in that space, is
    given, they are in its coordinates instead, and boxes must follow its axes.

    With Stop or Skip, an object with any mesh that is not made of boxes is rejected whole. With
    Join or Thicken, each part is judged, and an object is rejected only if it gives no solid.
    `is_hidden` tells which objects a result has hidden: their faces then become open parts.
    """
    choice = Choice(objects, options)
    objects, to_world = choice.objects, np.array(frame or Matrix.Identity(4), float)
    gathered = gather(
        context, objects, space, with_uvs=options.keep_uvs and not options.uvs, marked=choice.marked
    )
    scene = choice.with_results_as_owners(gathered)
    uses = choice.uses(gathered)
    placements = scene.meshes, scene.mesh_of, scene.matrices, to_world
    judged = judge_placements(*placements, straighten=options.straighten, by_solids=choice.mends)
    mended, is_imperfect = mend_scene(choice, scene, judged, uses, options, to_world, space.down)

    found = find_participants(choice, scene, uses, judged, mended, options, is_hidden)
    if options.non_boxes == "BOUNDS":
        for each in (r for r in found.rejected if r.flaw == Flaw.NOT_FINITE):
            raise RefusalError(
                f'"{each.object.name}" {each.reason}.', "Correct or remove it.", [each]
            )
    rows = rows_of(scene, objects, mended, found.kept, options)
    owners = (np.cumsum(found.takes_part) - 1)[scene.owners[rows.sources]]
    contributors = [objects[number] for number in np.flatnonzero(found.takes_part).tolist()]
    sources, warnings, open_parts = mended.verdicts.sources[found.kept], found.warnings, None
    if options.materials:
        warnings += loss_warnings(scene, objects, rows, options)
    if len(found.open_faces):
        to_frame = np.linalg.inv(to_world)
        open_parts = read_open_parts(
            context, objects, gathered.owners, found.open_faces, space, to_frame, options
        )
    is_after = choice.is_after_shell(scene)[rows.sources]
    dependent = np.unique(scene.owners[is_imperfect | (uses == Use.NOTHING)]).tolist()
    counts = np.bincount(scene.owners, rows.box_counts, len(objects))
    tolerances = _tolerances(scene, rows, sources, len(objects))
    in_world = np.einsum("ij,nsj->nsi", to_world[:3, :3], rows.boxes) + to_world[:3, 3]
    box_set = SceneBoxes(
        name="Union",
        rows=rows.boxes,
        place=lambda row: f'"{contributors[owners[row]].name}"',
        operations=scene.operations[rows.sources],
        orders=orders if (orders := scene.orders[rows.sources]).any() else None,
        after_shell=is_after if is_after.any() else None,
        labels=rows.labels,
        face_labels=rows.face_labels,
        materials=rows.materials,
        tints=rows.tints,
        non_boxes=rows.non_boxes,
        owners=owners,
        tolerance=max([*map(float32_tolerance, (rows.boxes, in_world)), *tolerances.tolist()]),
        is_float32=True,
        metres=metres_of(context.scene.unit_settings),
        rotation=None if frame is None else to_world[:3, :3],
        box_count=int(counts.sum()),
        box_counts=counts[found.takes_part].astype(np.int64),
        tolerances=tolerances[found.takes_part],
        open_parts=open_parts,
        warnings=warnings,
        objects=contributors,
        rejected=found.rejected,
        interdependent={*(objects[owner] for owner in dependent), *choice.subtracted_by.values()},
    )
    if not any(values.polygons for values in scene.corner_values):
        return box_set
    placing = Placing.of(scene, judged, rows, to_world)
    return replace(box_set, face_maps=read_face_maps(scene, box_set, placing, options))


def _tolerances(scene: Gathered, rows: Rows, kept: Ints, object_count: int) -> Floats:
    """For each object, the rounding error from the origins and rotations of its kept placements."""
    errors = np.zeros(len(scene.owners))
    errors[kept] = np.abs(scene.matrices[kept, :, 3]).max(axis=1) * float32_tolerance(np.ones(1))
    counts = np.bincount(scene.owners, minlength=object_count)
    return reduce_runs(np.maximum, np.maximum(errors, rows.noise), counts)
