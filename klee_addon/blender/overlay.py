"""What the viewport shows during Edit: its path, and the cutters and clips in colour."""

from dataclasses import dataclass, field
from typing import Any

import blf
import bpy
import gpu
import numpy as np
from bpy.types import Context, Mesh, Object, Scene, SpaceView3D
from gpu_extras.batch import batch_for_shader

from ..pipeline.boxset import Operation
from .meshing import read_array
from .results import Result
from .roles import role_of
from .watching import Changes, Watcher

_COLOURS = {Operation.CUT: (1.0, 0.12, 0.1, 0.14), Operation.CLIP: (0.15, 0.55, 1.0, 0.06)}
_SHRINKAGE = 0.004
_LINE_WIDTH = 2.5  # pixels; wider than Blender's own wire, which is drawn in front
_TEXT_SIZE = 15
_TEXT_DEPTH = 68  # pixels from the top, which puts it under the name of the view and the object
_NAME_END = 12  # letters
_MOST = 2_000  # objects; each takes a call at every redraw


@dataclass
class _State:
    handles: tuple[Any, ...] = ()
    # Dropped at every change of the scene, so that no reference outlives its object.
    tools: list[tuple[Object, Operation]] | None = None
    batches: dict[int, Any] = field(default_factory=dict)  # by uid


_state = _State()


def _has_overlays(context: Context) -> bool:
    view = context.space_data
    return isinstance(view, SpaceView3D) and bool(view.overlay and view.overlay.show_overlays)


def edit_text() -> str:
    """As in "Editing Dungeon › Rooms", or nothing outside Edit."""
    names = [result.object.name for result in Result.edit_path()]
    # Blender's numbering is at the end of a name, so a long one loses its middle.
    names = [
        n if len(n) <= 2 * _NAME_END + 1 else f"{n[:_NAME_END]}…{n[-_NAME_END:]}" for n in names
    ]
    return f"Editing {' › '.join(names)}" if names else ""


def _draw_path() -> None:
    context = bpy.context
    if not ((text := edit_text()) and _has_overlays(context) and context.area and context.region):
        return
    scale, font = context.preferences.system.ui_scale, 0
    # With Region Overlap, the headers and side regions lie over the view.
    over = (
        [r for r in context.area.regions if r.width > 1]
        if context.preferences.system.use_region_overlap
        else []
    )
    top = sum(r.height for r in over if r.alignment == "TOP")
    left, right = (sum(r.width for r in over if r.alignment == side) for side in ("LEFT", "RIGHT"))
    blf.size(font, _TEXT_SIZE * scale)
    x = (left + context.region.width - right - blf.dimensions(font, text)[0]) / 2
    blf.position(font, max(x, left), context.region.height - top - _TEXT_DEPTH * scale, 0)
    blf.color(font, 1, 1, 1, 1)
    blf.enable(font, blf.SHADOW)
    blf.shadow(font, 3, 0, 0, 0, 1)
    blf.draw(font, text)
    blf.disable(font, blf.SHADOW)


def _draw_roles() -> None:
    """Only selected ones are filled, since a cutter's fill hides the hole that it makes."""
    context = bpy.context
    view, path = context.space_data, Result.edit_path()
    if not (path and isinstance(view, SpaceView3D) and _has_overlays(context)):
        _state.tools = None
        return
    if _state.tools is None:
        roles = [(obj, role_of(obj)) for result in path for obj in result.boxes()]
        _state.tools = [(o, role) for o, role in roles if role in _COLOURS and o.type == "MESH"]
    fill: Any = gpu.shader.from_builtin("UNIFORM_COLOR")
    line: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    state: Any = gpu.state
    line.uniform_float("viewportSize", state.viewport_get()[2:])
    line.uniform_float("lineWidth", _LINE_WIDTH * context.preferences.system.ui_scale)
    stack: Any = gpu.matrix
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.depth_mask_set(False)
    for obj, role in _state.tools[:_MOST]:
        if not obj.visible_get(viewport=view):
            continue
        with stack.push_pop():
            stack.multiply_matrix(obj.matrix_world)
            faces, edges = _batches_of(obj, fill, line)
            if obj.select_get():
                fill.uniform_float("color", _COLOURS[role])
                faces.draw(fill)
            else:
                line.uniform_float("color", (*_COLOURS[role][:3], 1.0))
                edges.draw(line)
    gpu.state.blend_set("NONE")
    gpu.state.depth_test_set("NONE")


def _batches_of(obj: Object, fill: Any, line: Any) -> Any:
    """The faces and the edges of the object."""
    if obj.session_uid not in _state.batches:
        evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        mesh: Mesh = evaluated.to_mesh()
        points = read_array(mesh.vertices, "co", np.float32, 3)
        triangles = read_array(mesh.loop_triangles, "vertices", np.int32, 3)
        edges = read_array(mesh.edges, "vertices", np.int32, 2)
        evaluated.to_mesh_clear()
        # The fill is a little smaller, or it would flicker on the faces that it cuts.
        inner = points + _SHRINKAGE * (points.mean(axis=0) - points) if len(points) else points
        contents: list[Any] = [{"pos": inner}, {"pos": points}]
        _state.batches[obj.session_uid] = (
            batch_for_shader(fill, "TRIS", contents[0], indices=triangles),
            batch_for_shader(line, "LINES", contents[1], indices=edges),
        )
    return _state.batches[obj.session_uid]


def _on_change(_scene: Scene, changes: Changes) -> None:
    _state.tools = None
    for uid, is_reshaped in changes.changed.items() if _state.batches else ():
        if is_reshaped:
            _state.batches.pop(uid, None)


def _forget(*_: object) -> None:
    _state.tools, _state.batches = None, {}


WATCHER = Watcher("display", _on_change, _forget)


def register() -> None:
    """Start drawing."""
    _state.handles = (
        SpaceView3D.draw_handler_add(_draw_roles, (), "WINDOW", "POST_VIEW"),
        SpaceView3D.draw_handler_add(_draw_path, (), "WINDOW", "POST_PIXEL"),
    )


def unregister() -> None:
    """Stop drawing."""
    for handle in _state.handles:
        SpaceView3D.draw_handler_remove(handle, "WINDOW")
    _forget()
