"""Meshes, matrices and materials out of Blender, with as few calls as each object allows."""

from dataclasses import dataclass
from itertools import chain
from typing import Any

import numpy as np
from bpy.types import Context, Depsgraph, Material, Object
from mathutils import Matrix

from ...core.arrays import Flags, Floats, Ints, run_offsets
from .hidden import is_self_contained, staged
from .surfaces import Surfaces

CUTTER_PROPERTY = "klee_cutter"

_WITHOUT_GEOMETRY = frozenset({"CAMERA", "LIGHT", "LIGHT_PROBE", "SPEAKER", "ARMATURE", "LATTICE"})

Slots = tuple[Material | None, ...]
# A mesh's number, the number of its material slots, and whether it cuts.
Look = tuple[int, int, bool]


@dataclass(frozen=True)
class Gathered:
    """Distinct meshes and their placements: one for each object or instance that shows one."""

    meshes: Surfaces
    slot_sets: list[Slots]
    mesh_of: Ints  # (p,)
    slot_set_of: Ints  # (p,)
    is_cutter: Flags  # (p,)
    owners: Ints  # (p,) into the objects that were asked for
    matrices: Floats  # (p, 3, 4) to the world

    def materials(self, placements: Ints, slots: Ints) -> tuple[list[Material | None], Ints]:
        """A palette, and the entry in it for each slot of a placement."""
        sizes = np.array([len(each) for each in self.slot_sets], np.intp)
        sets = self.slot_set_of[placements]
        # Like Blender, take the last slot for an index that is past it.
        flat = run_offsets(sizes)[sets] + np.clip(slots, 0, sizes[sets] - 1)
        used, use_of = np.unique(flat, return_inverse=True)
        every = list(chain.from_iterable(self.slot_sets))
        palette: dict[Material | None, int] = {}
        entries = [palette.setdefault(every[slot], len(palette)) for slot in used.tolist()]
        return list(palette), np.array(entries, np.intp)[use_of]


def gather(context: Context, objects: list[Object]) -> Gathered:
    """What the objects show, or would show if they were not hidden."""
    depsgraph = context.evaluated_depsgraph_get()
    gatherer = _Gatherer()
    shown: dict[Object, int] = {}
    hidden: dict[Object, int] = {}
    for owner, obj in enumerate(objects):
        if obj.type in _WITHOUT_GEOMETRY:
            continue
        if obj.visible_get():
            shown[obj] = owner
        elif is_self_contained(obj):
            gatherer.add_object(obj, obj, owner, obj.matrix_basis)
        else:
            hidden[obj] = owner
    gatherer.add_evaluated(depsgraph, shown)
    if hidden:
        with staged(context, list(hidden)) as stage:
            gatherer.add_evaluated(stage, hidden)
    return gatherer.finish()


class _Gatherer:
    def __init__(self) -> None:
        # Meshes by their bytes, so that copies are judged once: positions, triangles, slots.
        self._meshes: dict[tuple[bytes, bytes, bytes], int] = {}
        self._known: dict[tuple[object, bool], int] = {}
        self._slot_sets: dict[Slots, int] = {(None,): 0}
        self._objects: list[int] = []  # an owner and a look for each
        self._object_matrices: list[Any] = []
        self._instances: list[int] = []
        self._instance_matrices: list[Any] = []

    def add_object(self, obj: Object, original: Object, owner: int, matrix: Matrix) -> None:
        """Add the object's own mesh."""
        self._objects += (owner, *self._look(obj, original))
        self._object_matrices.append(matrix)

    def add_evaluated(self, depsgraph: Depsgraph, owners: dict[Object, int]) -> None:
        """Add the meshes and instances of objects that the depsgraph shows."""
        instancers: dict[Object, int] = {}
        for original, owner in owners.items():
            obj = original.evaluated_get(depsgraph)
            is_mesh, is_instancer = obj.type == "MESH", obj.is_instancer
            if is_mesh and (not is_instancer or obj.show_instancer_for_viewport):
                self.add_object(obj, original, owner, obj.matrix_world.copy())
            # Blender also hands out the surface of a curve or a text as an instance.
            if is_instancer or obj.modifiers or not (is_mesh or obj.type == "EMPTY"):
                instancers[obj] = owner
        if instancers:
            self._add_instances(depsgraph, instancers)

    def _add_instances(self, depsgraph: Depsgraph, owners: dict[Object, int]) -> None:
        rows: list[int] = []
        known: dict[tuple[object, ...], tuple[int, ...]] = {}
        row = -1
        instance: Any
        for row, instance in enumerate(depsgraph.object_instances):
            parent = instance.parent
            if parent not in owners or (obj := instance.object).type != "MESH":
                continue
            key = (parent, instance.instance_object, obj.data)
            if key not in known:
                mesh, slots, cuts = self._look(obj, instance.instance_object.original)
                known[key] = (owners[parent], mesh, slots, cuts or _cuts(parent.original))
            self._instances += known[key]
            rows.append(row)
        if rows:
            columns = np.empty((row + 1, 4, 4), np.float32)
            depsgraph.object_instances.foreach_get("matrix_world", columns.ravel())
            self._instance_matrices.append(columns[rows, :, :3].transpose(0, 2, 1))

    def _look(self, obj: Object, original: Object) -> Look:
        slots = obj.material_slots
        slot_set, has_choice = 0, False
        if slots:
            materials = tuple([(each := slot.material) and each.original for slot in slots])
            slot_set = self._slot_sets.setdefault(materials, len(self._slot_sets))
            has_choice = len(materials) > 1
        key = (obj.data, has_choice)
        mesh = self._known.get(key)
        if mesh is None:
            mesh = self._known[key] = self._meshes.setdefault(
                _mesh_bytes(obj, original, has_choice), len(self._meshes)
            )
        return mesh, slot_set, _cuts(original)

    def finish(self) -> Gathered:
        table = np.array(self._objects + self._instances, np.intp).reshape(-1, 4)
        numbers = chain.from_iterable(chain.from_iterable(self._object_matrices))
        of_objects = np.fromiter(numbers, float).reshape(-1, 4, 4)[:, :3]
        matrices = np.concatenate([of_objects, *self._instance_matrices])
        meshes = _surfaces(list(self._meshes))
        # A mesh with no vertices, such as that under instances, is nothing rather than a fault.
        rows = np.flatnonzero(meshes.vertex_counts[table[:, 1]])
        rows = rows[np.argsort(table[rows, 0], kind="stable")]
        owners, mesh_of, slot_set_of, cuts = table[rows].T
        slot_sets = list(self._slot_sets)
        return Gathered(meshes, slot_sets, mesh_of, slot_set_of, cuts > 0, owners, matrices[rows])


def _cuts(original: Object) -> bool:
    return bool(original.get(CUTTER_PROPERTY))


def _mesh_bytes(obj: Object, original: Object, with_slots: bool) -> tuple[bytes, bytes, bytes]:
    # In Edit Mode the evaluated mesh only wraps the edit data, and has no arrays of its own.
    is_edited = getattr(original.data, "is_editmode", False)
    mesh = obj.to_mesh() if is_edited else obj.data
    vertices, triangles = mesh.vertices, mesh.loop_triangles
    positions = np.empty(3 * len(vertices), np.float32)
    corners = np.empty(3 * len(triangles), np.int32)
    vertices.foreach_get("co", positions)
    triangles.foreach_get("vertices", corners)
    slots = np.zeros(len(corners) // 3, np.int32)
    if with_slots:
        triangles.foreach_get("material_index", slots)
    if is_edited:
        obj.to_mesh_clear()
    return positions.tobytes(), corners.tobytes(), slots.tobytes()


def _surfaces(meshes: list[tuple[bytes, bytes, bytes]]) -> Surfaces:
    positions, corners, slots = ([mesh[field] for mesh in meshes] for field in range(3))
    vertex_counts = np.fromiter(map(len, positions), np.intp) // 12
    triangle_counts = np.fromiter(map(len, corners), np.intp) // 12
    triangles = np.frombuffer(b"".join(corners), np.int32).reshape(-1, 3)
    return Surfaces(
        np.frombuffer(b"".join(positions), np.float32).reshape(-1, 3).astype(np.float64),
        triangles + np.repeat(run_offsets(vertex_counts), triangle_counts)[:, None],
        np.frombuffer(b"".join(slots), np.int32),
        vertex_counts,
        triangle_counts,
    )
