"""Where objects are, worked out from their own transforms.

Blender leaves `matrix_world` stale on a disabled object, and does not save it.
"""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from typing import NamedTuple

import bpy
import numpy as np
from bpy.types import Collection, Context, Object
from mathutils import Matrix

from ...core.base.arrays import Flags, Floats, Ints
from ..stored import is_editable

IDENTITY: Floats = np.eye(4)
_BULK_GAIN = 25  # `foreach_get` reads this many matrices in the time of one plain attribute access


class Located(NamedTuple):
    """Each array has one entry for each object."""

    matrices: Floats  # (n, 4, 4) to the root's space for its descendants, else to world space
    inherited: Floats  # (n, 4, 4) the same, without the object's own `matrix_basis`
    is_inside: Flags  # whether it descends from the root
    is_exact: Flags  # whether no constraint, animation or physics moves it or an ancestor


class Space(NamedTuple):
    """The coordinate system to read objects in.

    Descendants of `root` are located relative to it, so moving the root does not change them.
    """

    root: Object | None = None
    from_root: Floats = IDENTITY  # (4, 4) from the root's local space, for its descendants
    from_world: Floats = IDENTITY  # (4, 4) from world space, for all other objects

    @property
    def down(self) -> Floats:
        """(3,) the direction of gravity in this space."""
        return -(self.from_root if self.root else self.from_world)[:3, 2]

    def transforms(self, is_inside: Flags) -> Floats:
        """(n, 4, 4): `from_root` where the (n,) flags are set, and `from_world` elsewhere."""
        return np.where(is_inside[:, None, None], self.from_root, self.from_world)

    def matrices(self, objects: Sequence[Object]) -> Floats:
        """The (n, 4, 4) matrices from each object's local space to this space."""
        located = locate_plainly(objects, self.root)
        return self.transforms(located.is_inside) @ located.matrices


WORLD = Space()


def locate(objects: Sequence[Object], root: Object | None = None) -> Located:
    """The matrices of the objects, hidden or not; relative to `root` for its descendants.

    A visible object that a constraint, animation or physics moves has its evaluated world matrix.
    """
    located = locate_plainly(objects, root)
    located.is_exact[:] &= np.array(list(map(_has_plain_transform, objects)), bool)
    for row in np.flatnonzero(~located.is_exact & ~located.is_inside).tolist():
        if objects[row].visible_get():
            located.matrices[row] = objects[row].matrix_world
    return located


def locate_plainly(objects: Sequence[Object], root: Object | None = None) -> Located:
    """`locate` in half the time, ignoring the objects' own constraints and animation."""
    parents = [obj.parent for obj in objects]
    places = {parent: row for row, parent in enumerate(dict.fromkeys(parents))}
    rows = np.array([places[parent] for parent in parents], np.intp)
    known = {None: (IDENTITY, False, True), root: (IDENTITY, root is not None, True)}
    states = [_state_of(parent, known) for parent in places]
    is_inside = np.array([state[1] for state in states], bool)[rows]
    is_exact = np.array([state[2] for state in states], bool)[rows]
    inherited = np.array([state[0] for state in states]).reshape(-1, 4, 4)[rows]
    if any(places):
        matrices, inverses = read_matrices(objects, "matrix_basis", "matrix_parent_inverse")
        has_parent = np.array([parent is not None for parent in places])[rows]
        inherited[has_parent] = _product(inherited, inverses)[has_parent]
        matrices = _product(inherited, matrices)
    else:
        (matrices,) = read_matrices(objects, "matrix_basis")
    return Located(matrices, inherited, is_inside, is_exact)


def lineage(obj: Object | None) -> list[Object]:
    """The object and those above it, nearest first."""
    line = []
    while obj is not None:
        line.append(obj)
        obj = obj.parent
    return line


def world_matrix(obj: Object) -> Floats:
    """The (4, 4) world matrix of one object, correct even if it is hidden."""
    if obj.parent is None and _has_plain_transform(obj):
        return as_array(obj.matrix_basis)
    return locate([obj]).matrices[0]


def is_quicker_singly(objects: Sequence[Object]) -> bool:
    """Whether to read these objects one by one, rather than all of the file's at once."""
    # Even counting the file's objects takes a pass over them.
    return len(objects) < _BULK_GAIN or len(objects) * _BULK_GAIN < len(bpy.data.objects)


def read_matrices(objects: Sequence[Object], *names: str) -> list[Floats]:
    """(n, 4, 4) for each of these matrix properties of the objects."""
    every = bpy.data.objects
    if is_quicker_singly(objects):
        values = [[getattr(obj, name) for obj in objects] for name in names]
        return [np.array(each, float).reshape(-1, 4, 4) for each in values]
    rows, columns, read = _rows_of(objects), np.empty((len(every), 4, 4), np.float32), []
    for name in names:
        every.foreach_get(name, columns.ravel())
        read.append(columns[rows].transpose(0, 2, 1).astype(np.float64, order="C"))
    return read


def refresh_world_matrices(collection: Collection) -> None:
    """Update the stale `matrix_world` of objects that Blender does not evaluate. Nothing moves."""
    objects = list(collection.objects)
    # Assigning `matrix_world` would also change `matrix_basis`. `foreach_set` does not, but it
    # fails on objects that are linked from a library.
    if objects and all(map(is_editable, objects)):
        columns = locate(objects).matrices.transpose(0, 2, 1)
        collection.objects.foreach_set("matrix_world", columns.astype(np.float32).ravel())


def _rows_of(objects: Sequence[Object]) -> Ints:
    """The index of each object in `bpy.data.objects`."""
    uids = np.empty(len(bpy.data.objects), np.int32)
    bpy.data.objects.foreach_get("session_uid", uids)
    order = np.argsort(uids)
    return order[np.searchsorted(uids[order], [obj.session_uid for obj in objects])]


def as_array(matrix: Matrix) -> Floats:
    """A (4, 4) matrix of Blender's. NumPy's own conversion takes several times as long."""
    return np.array([matrix[row][:] for row in range(4)])


def as_matrix(array: Floats) -> Matrix:
    """A (4, 4) array as Blender takes it."""
    return Matrix(array.tolist())


@contextmanager
def at_world_origin(context: Context, root: Object | None) -> Iterator[None]:
    """Temporarily move the root to the world origin, with no rotation or scale.

    The world matrices that Blender then evaluates for its descendants are relative to it.
    """
    if root is None or np.array_equal(world_matrix(root), IDENTITY):
        yield
        return
    parent, inverse, own = root.parent, root.matrix_parent_inverse.copy(), root.matrix_basis.copy()
    root.parent, root.matrix_basis = None, Matrix()
    try:
        yield
    finally:
        root.parent, root.matrix_parent_inverse, root.matrix_basis = parent, inverse, own
        context.view_layer.update()


_State = tuple[Floats, bool, bool]  # a parent's matrix, `is_inside` and `is_exact`, as in Located


def _state_of(parent: Object | None, known: dict[Object | None, _State]) -> _State:
    ancestors, above = [], parent
    while above is not None and above not in known:
        ancestors.append(above)
        above = above.parent
    for obj in reversed(ancestors):
        matrix, is_inside, is_exact = known[obj.parent]
        # A curve can move its children along its path.
        is_exact = is_exact and _has_plain_transform(obj) and obj.type != "CURVE"
        if not (is_exact or is_inside) and obj.visible_get():
            matrix = np.array(obj.matrix_world, float)
        else:
            if obj.parent:
                matrix = _product(matrix, np.array(obj.matrix_parent_inverse, float))
            matrix = _product(matrix, np.array(obj.matrix_basis, float))
        known[obj] = matrix, is_inside, is_exact
    return known[parent]


def _has_plain_transform(obj: Object) -> bool:
    is_driven = obj.constraints or obj.animation_data or obj.rigid_body
    return not is_driven and obj.parent_type == "OBJECT"


def _product(first: Floats, second: Floats) -> Floats:
    """Rounded to float32 as in Blender, so that parenting a box does not change its coordinates."""
    with np.errstate(invalid="ignore", over="ignore"):
        return (first @ second).astype(np.float32).astype(np.float64)
