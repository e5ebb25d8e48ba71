"""Copies meshes, matrices and materials from Blender into arrays, with few calls per object.

A *placement* is one mesh at one matrix: an object, or one instance that an object generates. Its
*owner* is the object, among those that were asked for, that it belongs to.
"""

from collections.abc import Callable, Container
from dataclasses import dataclass, replace
from itertools import chain
from typing import Any

import numpy as np
from bpy.types import Context, Depsgraph, Material, Mesh, Object

from ...core.base.arrays import Floats, Ints, run_offsets
from ...core.recognition.surfaces import Surfaces
from ..roles import order_of, role_and_order, role_of
from ..uv_use import uv_use
from .corner_values import CornerValues, corner_values
from .hidden import evaluated_apart, is_self_contained
from .spaces import WORLD, Space, at_world_origin, locate, read_matrices
from .tints import UNTINTED, MeshTints, TintReader

SLOT_BITS = 15  # a triangle's slot: its material index in these low bits, its tint's number above

_WITHOUT_GEOMETRY = frozenset({"CAMERA", "LIGHT", "LIGHT_PROBE", "SPEAKER", "ARMATURE", "LATTICE"})
_NOT_CONVERTED_TO_MESH = _WITHOUT_GEOMETRY | {"MESH", "EMPTY"}

Owners = dict[Object, int]  # the index of each object in the list that was asked for
# Positions, triangles and material indices, and what the faces have besides their materials.
MeshBytes = tuple[bytes, bytes, bytes, MeshTints, CornerValues]
Slots = tuple[Material | None, ...]


@dataclass(frozen=True)
class Gathered:
    """The distinct meshes, in their own coordinates, and p placements in the order of owners."""

    meshes: Surfaces
    mesh_tints: list[MeshTints]  # for each mesh
    tints: Floats  # (k, 6) the distinct tints; the first is UNTINTED
    slot_sets: list[Slots]  # the distinct lists of materials that objects have
    mesh_of: Ints  # (p,) into `meshes`
    slot_set_of: Ints  # (p,) into `slot_sets`
    operations: Ints  # (p,)
    orders: Ints  # (p,)
    owners: Ints  # (p,) into the objects that were asked for
    matrices: Floats  # (p, 3, 4) from the mesh to the space that was asked for
    evaluated: list[Object]  # those of the objects that are more than a plain mesh
    instanced: list[Object]  # the objects that they show instances of
    instance_of: Ints  # (p,) into `instanced`, or -1
    details: list[Any]  # for each mesh, if `gather` was given a function that reads them
    corner_values: list[CornerValues]  # for each mesh

    def materials_of(
        self, placements: Ints, slots: Ints
    ) -> tuple[Ints, dict[Material | None, int]]:
        """A number for the material of each of (f,) faces, and the number of each material."""
        numbers: dict[Material | None, int] = {}
        entries = [numbers.setdefault(m, len(numbers)) for m in chain.from_iterable(self.slot_sets)]
        sizes, sets = np.array(list(map(len, self.slot_sets))), self.slot_set_of[placements]
        # A material index beyond the last slot means the last slot, as it does in Blender.
        indices = np.minimum(slots & (1 << SLOT_BITS) - 1, sizes[sets] - 1)
        return np.array(entries, np.intp)[run_offsets(sizes)[sets] + indices], numbers


def gather(
    context: Context,
    objects: list[Object],
    space: Space = WORLD,
    read_details: Callable[[Mesh], Any] | None = None,
    *,
    with_uvs: bool = False,
    marked: Container[Object] | None = None,
) -> Gathered:
    """The evaluated meshes and instances of the objects, also of hidden ones, in `space`.

    `read_details` is called on each mesh while Blender has it evaluated. `with_uvs` reads the UVs
    that materials use. If `marked` is given, the other objects are known to have no role or order.
    """
    context.view_layer.update()
    located = locate(objects, space.root)
    visible: Owners = {}
    self_contained: Owners = {}
    hidden: Owners = {}
    for owner, (obj, is_exact) in enumerate(zip(objects, located.is_exact.tolist(), strict=True)):
        if is_exact and is_self_contained(obj):
            self_contained[obj] = owner
        elif obj.type not in _WITHOUT_GEOMETRY:
            (visible if obj.visible_get() else hidden)[obj] = owner
    gatherer = _Gatherer(read_details, with_uvs)
    gatherer.add_unevaluated(self_contained, located.matrices, marked)
    needs_root = located.is_inside[[*visible.values(), *hidden.values()]].any()
    with at_world_origin(context, space.root if needs_root else None):
        gatherer.add_evaluated(context.evaluated_depsgraph_get(), visible)
        if hidden:
            with evaluated_apart(context, list(hidden)) as depsgraph:
                gatherer.add_evaluated(depsgraph, hidden)
    gathered = gatherer.finish([*visible, *hidden])
    if space is WORLD:
        return gathered
    transforms = space.transforms(located.is_inside[gathered.owners])[:, :3]
    with np.errstate(invalid="ignore"):
        matrices = transforms[:, :, :3] @ gathered.matrices
    matrices[:, :, 3] += transforms[:, :, 3]
    return replace(gathered, matrices=matrices)


class _Gatherer:
    def __init__(self, read_details: Callable[[Mesh], Any] | None, with_uvs: bool) -> None:
        self._read_details, self._details = read_details, list[Any]()
        # Meshes are keyed by their content, so that equal copies are analysed only once.
        self._meshes: dict[tuple[MeshBytes, int], int] = {}
        self._instanced: dict[Object, int] = {}
        self._known: dict[tuple[object, bool, frozenset[str]], int] = {}
        self._with_uvs = with_uvs
        self._uv_names: list[frozenset[str]] = [frozenset()]  # for each set of slots
        self._tint_reader = TintReader()
        self._slot_sets: dict[Slots, int] = {(None,): 0}
        self._rows: list[
            int
        ] = []  # for each placement: owner, mesh, slot set, role, order, original
        self._matrices = [np.empty((0, 3, 4))]

    def add_unevaluated(
        self, owners: Owners, matrices: Floats, marked: Container[Object] | None
    ) -> None:
        """Add mesh objects that have nothing to evaluate, straight from their data."""
        for obj, owner in owners.items():
            role = role_and_order(obj) if marked is None or obj in marked else (0, 0)
            self._rows += (owner, *self._describe(obj), *role, -1)
        self._matrices.append(matrices[list(owners.values()), :3])

    def add_evaluated(self, depsgraph: Depsgraph, owners: Owners) -> None:
        """Add the meshes and instances of objects that the depsgraph shows."""
        with_mesh = []
        instancers: Owners = {}
        for original, owner in owners.items():
            obj = original.evaluated_get(depsgraph)
            kind, is_instancer = obj.type, obj.is_instancer
            if kind == "MESH" and (not is_instancer or obj.show_instancer_for_viewport):
                self._rows += (owner, *self._describe(obj), *role_and_order(original), -1)
                with_mesh.append(original)
            # Blender also lists the mesh of a curve or a text object as an instance.
            if is_instancer or obj.modifiers or kind not in _NOT_CONVERTED_TO_MESH:
                instancers[obj] = owner
        # A depsgraph update copies each evaluated `matrix_world` back to the original object.
        self._matrices.append(read_matrices(with_mesh, "matrix_world")[0][:, :3])
        if instancers:
            self._add_instances(depsgraph, instancers)

    def _add_instances(self, depsgraph: Depsgraph, owners: Owners) -> None:
        # `foreach_get` on the instances would be quicker, but Blender leaks memory in that call.
        numbers: list[float] = []
        known: dict[tuple[object, ...], tuple[int, ...]] = {}
        instance: Any
        for instance in depsgraph.object_instances:
            parent = instance.parent
            if parent not in owners or (obj := instance.object).type != "MESH":
                continue
            key = (parent, instance.instance_object, obj.data)
            row = known.get(key)
            if row is None:
                original = instance.instance_object.original
                (mesh, slots), (role, order) = self._describe(obj), role_and_order(original)
                # A cutting or clipping instancer overrides its instances' roles. Orders add up.
                role, order = role_of(parent.original) or role, order + order_of(parent.original)
                number = self._instanced.setdefault(original, len(self._instanced))
                row = known[key] = (owners[parent], mesh, slots, role, order, number)
            self._rows += row
            x, y, z = instance.matrix_world[:3]
            numbers += x[:] + y[:] + z[:]
        self._matrices.append(np.array(numbers, np.float64).reshape(-1, 3, 4))

    def _describe(self, obj: Object) -> tuple[int, int]:
        """The index of the object's mesh, and of its set of materials."""
        slots = obj.material_slots
        slot_set, has_many_slots = 0, False
        if slots:
            materials = tuple([(each := slot.material) and each.original for slot in slots])
            slot_set = self._slot_sets.setdefault(materials, len(self._slot_sets))
            has_many_slots = len(materials) > 1
            if slot_set == len(self._uv_names):
                names = (uv_use(each).names for each in materials if self._with_uvs)
                self._uv_names.append(frozenset(chain.from_iterable(names)))
        data: Any = obj.data
        mesh = self._known.get(key := (data, has_many_slots, self._uv_names[slot_set]))
        if mesh is None:
            # In Edit Mode the evaluated mesh only wraps the edit data, and has no arrays.
            readable = obj.to_mesh() if data.is_editmode else data
            content = _mesh_bytes(readable, has_many_slots, self._tint_reader, key[2])
            # Meshes with equal content may differ in their details, and are then kept apart.
            mesh = self._meshes.setdefault((content, len(self._details)), len(self._meshes))
            if self._read_details:
                self._details.append(self._read_details(readable))
            if readable is not data:
                obj.to_mesh_clear()
            self._known[key] = mesh
        return mesh, slot_set

    def finish(self, evaluated: list[Object]) -> Gathered:
        table = np.array(self._rows, np.intp).reshape(-1, 6)
        matrices = np.concatenate(self._matrices)
        contents = [content for content, _ in self._meshes]
        mesh_tints = [content[3] for content in contents]
        meshes, tints = _tinted(_surfaces(contents), mesh_tints)
        owners, mesh_of = table[:, 0], table[:, 1]
        # A mesh without faces is dropped. It is kept, to be reported, only if it has vertices and
        # its owner has no other mesh with faces.
        has_faces = meshes.triangle_counts[mesh_of] > 0
        is_reported = (meshes.vertex_counts[mesh_of] > 0) & ~np.isin(owners, owners[has_faces])
        rows = np.flatnonzero(has_faces | is_reported)
        rows = rows[np.argsort(owners[rows], kind="stable")]
        owners, mesh_of, slot_set_of, roles, orders, instance_of = table[rows].T
        slot_sets = list(self._slot_sets)
        placements = mesh_of, slot_set_of, roles, orders, owners, matrices[rows]
        others = evaluated, list(self._instanced), instance_of, self._details
        values = [content[4] for content in contents]
        return Gathered(meshes, mesh_tints, tints, slot_sets, *placements, *others, values)


def _mesh_bytes(
    mesh: Mesh, with_slots: bool, reader: TintReader, uv_names: frozenset[str]
) -> MeshBytes:
    vertices, triangles = mesh.vertices, mesh.loop_triangles
    count = len(triangles)
    positions, indices = np.empty(3 * len(vertices), np.float32), np.empty(3 * count, np.int32)
    vertices.foreach_get("co", positions)
    triangles.foreach_get("vertices", indices)
    tints = reader.read(mesh)
    values = corner_values(mesh, tints, uv_names)
    if not with_slots:
        return positions.tobytes(), indices.tobytes(), bytes(4 * count), tints, values
    slots = np.empty(count, np.int32)
    triangles.foreach_get("material_index", slots)
    return positions.tobytes(), indices.tobytes(), slots.tobytes(), tints, values


def _surfaces(meshes: list[MeshBytes]) -> Surfaces:
    positions, indices, slots = list(zip(*meshes, strict=True))[:3] or ((), (), ())
    vertex_counts = np.fromiter(map(len, positions), np.intp) // 12
    triangle_counts = np.fromiter(map(len, indices), np.intp) // 12
    triangles = np.frombuffer(b"".join(indices), np.int32).reshape(-1, 3)
    return Surfaces(
        np.frombuffer(b"".join(positions), np.float32).reshape(-1, 3).astype(np.float64),
        triangles + np.repeat(run_offsets(vertex_counts), triangle_counts)[:, None],
        np.frombuffer(b"".join(slots), np.int32).clip(0, (1 << SLOT_BITS) - 1),
        vertex_counts,
        triangle_counts,
    )


def _tinted(meshes: Surfaces, mesh_tints: list[MeshTints]) -> tuple[Surfaces, Floats]:
    """The meshes with each triangle's tint number added to its slot, and the (k, 6) tints."""
    values = [each.values for each in mesh_tints]
    if not any(values):
        return meshes, UNTINTED[None].astype(np.float64)
    distinct, tint_of = np.unique(np.frombuffer(b"".join(values), "V24"), return_inverse=True)
    is_tinted = np.repeat(list(map(bool, values)), meshes.triangle_counts)
    tints = np.vstack([UNTINTED, distinct.view(np.float32).reshape(-1, 6)]).astype(np.float64)
    slots = meshes.slots.astype(np.int64)
    slots[is_tinted] += tint_of.astype(np.int64) + 1 << SLOT_BITS
    return meshes._replace(slots=slots), tints
