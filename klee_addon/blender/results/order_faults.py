"""Two ways in which a cutter stops cutting unexpectedly: noticing them, and putting them right.

A solid of a later order may fill it. Or Blender's Join (Ctrl J) may merge boxes, which gives them
all the role and the order of the active one.
"""

import json
from typing import NamedTuple

import bmesh
import bpy
from bpy.types import Context, Mesh, Object

from ...core.base.errors import KleeError
from ...pipeline.boxset import Operation
from ...pipeline.filled_cutters import filled_cutters
from ...pipeline.options import Options
from ...pipeline.wording import listed
from ..meshing import mesh_of
from ..roles import acts_after_shell, order_of, role_of, set_after_shell, set_order, set_role
from ..scene import SceneBoxes
from ..stored import is_editable
from .index import index
from .recipe import Recipe


class _Piece(NamedTuple):
    """A selected mesh object, as it was before a Join."""

    uid: int
    name: str
    faces: int
    role: int
    order: int
    after_shell: bool


_selected: list[_Piece] = []


def fault_of(recipe: Recipe) -> str:
    """What the panel says, or nothing."""
    if merged := _merged(recipe):
        obj, pieces = merged
        names = listed([piece.name for piece in pieces[1:]])
        return (
            f'Joining gave {names} the role and order of "{obj.name}", which changes what is cut.'
        )
    return recipe.filled


def filled_text(box_set: SceneBoxes, options: Options) -> str:
    """A remark on the cutters that later solids fill, or nothing."""
    pairs = _filled(box_set, options)
    if not pairs:
        return ""
    cutters, solids = (listed(sorted({pair[side].name for pair in pairs})) for side in (0, 1))
    return f"{cutters} cannot cut {solids}, since solids of a later order fill a cutter."


def cut_later_solids(box_set: SceneBoxes, options: Options) -> None:
    """Give each filled cutter the order of the last solid that fills it."""
    for cutter, solid in _filled(box_set, options):
        if is_editable(cutter):
            set_order(cutter, max(order_of(cutter), order_of(solid)))


def note_selection(context: Context) -> None:
    """Remember the selected objects. If the last ones have just been joined, tell their result."""
    if not index.watches:
        _selected.clear()
        return
    before, objects = list(_selected), context.view_layer.objects
    try:
        _selected[:] = [_piece(obj) for obj in objects.selected if isinstance(obj.data, Mesh)]
    except KleeError:
        _selected.clear()  # an order is not a number, which the next build reports
    if len(_selected) != 1 or len(before) < 2:
        return
    joined = _selected[0]
    # Join appends the faces of the others to those of the active object, in the selection's order.
    pieces = sorted(before, key=lambda piece: piece.uid != joined.uid)
    has_grown = pieces[0].uid == joined.uid and joined.faces > pieces[0].faces
    if not has_grown or joined.faces != sum(piece.faces for piece in pieces):
        return
    for watch in index.watches.values():
        if joined.uid in watch.sources and (recipe := watch.recipe()):
            own = [piece for piece in pieces if piece.uid in watch.sources]
            if _changes_cuts(recipe, own):
                recipe.merged = json.dumps(pieces)


def separate(recipe: Recipe) -> list[Object]:
    """Undo the Join that the panel names, if it names one. Return the objects that this makes."""
    merged = _merged(recipe)
    recipe.merged = ""
    if merged is None:
        return []
    (obj, pieces), made = merged, []
    whole, start = mesh_of(obj), pieces[0].faces
    for piece in pieces[1:]:
        made.append(copy := obj.copy())
        copy.name, copy.data = piece.name, _with_faces(whole.copy(), start, start + piece.faces)
        start += piece.faces
        for collection in obj.users_collection:
            collection.objects.link(copy)
        set_role(copy, Operation(piece.role))
        set_order(copy, piece.order)
        set_after_shell(copy, piece.after_shell)
    _with_faces(whole, 0, pieces[0].faces)
    return made


def _filled(box_set: SceneBoxes, options: Options) -> set[tuple[Object, Object]]:
    owners = box_set.owners[filled_cutters(box_set, options)].tolist()
    return {(box_set.objects[a], box_set.objects[b]) for a, b in owners if a != b}


def _piece(obj: Object) -> _Piece:
    faces, role = len(mesh_of(obj).polygons), int(role_of(obj))
    return _Piece(obj.session_uid, obj.name, faces, role, order_of(obj), acts_after_shell(obj))


def _changes_cuts(recipe: Recipe, pieces: list[_Piece]) -> bool:
    """Whether the pieces had different roles, or a box of another role came between them."""
    has_shell = bool(recipe.options.offset)
    if len({(piece.role, has_shell and piece.after_shell) for piece in pieces}) > 1:
        return True
    # Within an order cutters come last, so turns compare as (order, role).
    first, last = (end((piece.order, piece.role) for piece in pieces) for end in (min, max))
    try:
        turns = {(order_of(obj), int(role_of(obj))) for obj in recipe.sources()}
    except KleeError:
        return False
    others = {Operation.ADD, Operation.CUT} - {first[1]} if first[1] != Operation.CLIP else set()
    return any(first < turn < last and turn[1] in others for turn in turns)


def _merged(recipe: Recipe) -> tuple[Object, list[_Piece]] | None:
    """The joined object and its pieces, unless undo or an edit has changed its faces since."""
    pieces = [_Piece(*each) for each in json.loads(recipe.merged or "[]")]
    obj = bpy.data.objects.get(pieces[0].name) if pieces else None
    if obj is None or not isinstance(obj.data, Mesh):
        return None
    return (obj, pieces) if len(obj.data.polygons) == sum(p.faces for p in pieces) else None


def _with_faces(mesh: Mesh, start: int, stop: int) -> Mesh:
    """Delete the mesh's other faces."""
    editable = bmesh.new()
    editable.from_mesh(mesh)
    others = [face for number, face in enumerate(editable.faces) if not start <= number < stop]
    bmesh.ops.delete(editable, geom=others, context="FACES")
    editable.to_mesh(mesh)
    editable.free()
    mesh.update()
    return mesh
