"""Decides which placements need more than to be read by themselves, and has the core mend them."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
from bpy.types import Object

from ...core.base.arrays import Flags, Floats, Ints, packed
from ...core.mending.placements import Mended, Placements, Use, imperfect_placements, mend
from ...core.recognition.placing import Verdicts
from ...core.recognition.surfaces import Flaw, any_in
from ...pipeline.boxset import Operation
from ...pipeline.options import Options
from ..boolean import BlenderSolver
from ..roles import AFTER_SHELL_PROPERTY, ROLE_PROPERTIES, acts_after_shell
from .choosing import objects_within
from .gathering import Gathered
from .open_child import OPEN_PARTS, is_open_child, open_child

BACKDROP_PROPERTY = "klee_backdrop"  # the object's largest solid is only shown, as for a sky box
MAX_TRIANGLES = 5_000_000  # that are mended at once, instances included

_MARKS = ROLE_PROPERTIES | {OPEN_PARTS, BACKDROP_PROPERTY, AFTER_SHELL_PROPERTY}


class Choice:
    """The objects to read, with what their custom properties and modifiers say about them."""

    def __init__(self, objects: Iterable[Object], options: Options) -> None:
        self.objects = list(dict.fromkeys(objects))
        self.mends = options.non_boxes == "JOIN" or options.thicken > 0
        marked = [obj for obj in self.objects if not _MARKS.isdisjoint(obj.keys())]
        self.marked = set(marked)  # those that have any of Klee's properties
        self._backdrops = {obj for obj in marked if self.mends and obj.get(BACKDROP_PROPERTY)}
        self._after_shell = set(filter(acts_after_shell, marked))
        # A result's open parts are read with it, selected or not, and never without it.
        children = {obj: child for obj in marked if (child := open_child(obj))}
        self._children = {*children.values(), *filter(is_open_child, marked)}
        if self._children:
            pairs = [(obj, children.get(obj)) for obj in self.objects if obj not in self._children]
            self.objects = [obj for pair in pairs for obj in pair if obj is not None]
        self.subtracted_by: dict[Object, Object] = {}

    def uses(self, scene: Gathered) -> Ints:
        """(p,) the `Use` of each placement. This also fills `subtracted_by`."""
        if self.mends:
            self.subtracted_by = _boolean_operands([*scene.evaluated, *scene.instanced])
        adds = scene.operations == Operation.ADD
        uses = np.where(adds, Use.SOLID, Use.TOOL)
        uses[adds & self._shows(scene, self._backdrops)] = Use.BACKDROP
        uses[adds & self._shows(scene, set(self.subtracted_by))] = Use.NOTHING
        children = self._children.union(filter(is_open_child, scene.instanced))
        uses[self._shows(scene, children)] = Use.SURFACE
        return uses

    def is_after_shell(self, scene: Gathered) -> Flags:
        """(p,) which placements act on the solid as Grow and Shell leave it."""
        return self._are(self._after_shell)[scene.owners]

    def _are(self, chosen: set[Object]) -> Flags:
        if not chosen:
            return np.zeros(len(self.objects), bool)
        return np.array([obj in chosen for obj in self.objects], bool)

    def _shows(self, scene: Gathered, chosen: set[Object]) -> Flags:
        """(p,) which placements belong to these objects, or are instances of them."""
        is_instanced = np.array([obj in chosen for obj in (*scene.instanced, None)], bool)
        return self._are(chosen)[scene.owners] | is_instanced[scene.instance_of]

    def with_results_as_owners(self, scene: Gathered) -> Gathered:
        """Give open parts the owner, role and order of their result, which comes just before."""
        if not self._children:
            return scene
        is_child = self._are(self._children)[scene.owners]
        rows = np.maximum.accumulate(np.arange(len(is_child)) * ~is_child)
        owners = scene.owners - is_child
        return replace(
            scene, owners=owners, operations=scene.operations[rows], orders=scene.orders[rows]
        )


def mend_scene(
    choice: Choice,
    scene: Gathered,
    verdicts: Verdicts,
    uses: Ints,
    options: Options,
    to_world: Floats,
    down: Floats,
) -> tuple[Mended, Flags]:
    """The verdicts after mending, and (p,) which placements went through it.

    `to_world` (4, 4) is the frame of the verdicts, and `down` (3,) is gravity outside that frame.
    Without Join or Thicken, only the open parts of results are set aside.
    """
    is_chosen = imperfect_placements(verdicts, uses) if choice.mends else uses == Use.SURFACE
    if is_chosen.any():
        is_unreadable = any_in(verdicts.sources, verdicts.flaws >= Flaw.NO_FACES, len(uses))
        excluded = np.append(scene.owners[is_unreadable], _too_large(scene, is_chosen))
        uses = np.where(np.isin(scene.owners, excluded), Use.NOTHING, uses)
        is_chosen &= uses != Use.NOTHING
    if not is_chosen.any():
        return Mended.unchanged(verdicts, len(uses)), is_chosen
    to_frame = np.linalg.inv(to_world).astype(np.float64)
    matrices: Floats = to_frame[:3, :3] @ np.nan_to_num(scene.matrices, posinf=0, neginf=0)
    matrices[:, :, 3] += to_frame[:3, 3]
    steps = np.unique(scene.orders, return_inverse=True)[1]
    kinds = 2 * scene.operations + choice.is_after_shell(scene)
    groups = np.unique(packed(steps, kinds), return_inverse=True)[1]
    distances = np.abs(scene.matrices[:, :, 3]).max(axis=1)
    mended = mend(
        verdicts,
        Placements(scene.meshes, scene.mesh_of, matrices, distances, uses, groups),
        np.flatnonzero(is_chosen),
        down=to_frame[:3, :3] @ down,
        straighten=options.straighten,
        thicken=options.thicken,
        triangulate=BlenderSolver().triangulate,
    )
    return mended, is_chosen


def _too_large(scene: Gathered, chosen: Flags) -> Ints:
    """The owners with the most triangles, as many as must go for the rest to fit the limit."""
    counts = np.bincount(scene.owners[chosen], scene.meshes.triangle_counts[scene.mesh_of[chosen]])
    order = np.argsort(counts)
    return order[np.cumsum(counts[order]) > MAX_TRIANGLES]


def _boolean_operands(objects: list[Object]) -> dict[Object, Object]:
    """Each object that a Boolean modifier subtracts or intersects, and the modifier's owner."""
    operands: dict[Object, Object] = {}
    for obj in objects:
        modifier: Any
        for modifier in obj.modifiers:
            if modifier.type != "BOOLEAN" or modifier.operation == "UNION":
                continue
            if modifier.operand_type == "OBJECT":
                used = [modifier.object]
            else:
                used = objects_within(modifier.collection) if modifier.collection else []
            if modifier.show_viewport:
                operands |= {
                    each: obj for each in used if each and each != obj and each.type == "MESH"
                }
    return operands
