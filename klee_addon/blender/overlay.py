"""Colouring the cutters and clips of a result while it is edited. This changes no data."""

from dataclasses import dataclass, field
from typing import Any

import bpy
import gpu
import numpy as np
from bpy.types import Mesh, Object, Scene, SpaceView3D
from gpu_extras.batch import batch_for_shader

from ..pipeline.boxset import Operation
from .meshing import read_array
from .results import Result
from .roles import role_of
from .watching import Changes, Watcher

_COLOURS = {Operation.CUT: (1.0, 0.12, 0.1, 0.14), Operation.CLIP: (0.15, 0.55, 1.0, 0.06)}
_SHRINKAGE = 0.004
_MOST = 2_000  # objects; each takes a call at every redraw


@dataclass
class _State:
    handle: Any = None
    # Dropped at every change of the scene, so that no reference outlives its object.
    tools: list[tuple[Object, Operation]] | None = None
    batches: dict[int, Any] = field(default_factory=dict)  # by uid


_state = _State()


def _draw() -> None:
    context = bpy.context
    view = context.space_data
    results = Result.edit_path(context.scene)
    if not (
        results and isinstance(view, SpaceView3D) and view.overlay and view.overlay.show_overlays
    ):
        _state.tools = None
        return
    if _state.tools is None:
        roles = [(obj, role_of(obj)) for result in results for obj in result.boxes()]
        _state.tools = [(o, role) for o, role in roles if role in _COLOURS and o.type == "MESH"]
    shader: Any = gpu.shader.from_builtin("UNIFORM_COLOR")
    stack: Any = gpu.matrix
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_test_set("LESS_EQUAL")
    gpu.state.depth_mask_set(False)
    for obj, role in _state.tools[:_MOST]:
        if not obj.visible_get(viewport=view):
            continue
        with stack.push_pop():
            stack.multiply_matrix(obj.matrix_world)
            shader.uniform_float("color", _COLOURS[role])
            _faces_of(obj, shader).draw(shader)
    gpu.state.blend_set("NONE")
    gpu.state.depth_test_set("NONE")


def _faces_of(obj: Object, shader: Any) -> Any:
    if obj.session_uid not in _state.batches:
        evaluated = obj.evaluated_get(bpy.context.evaluated_depsgraph_get())
        mesh: Mesh = evaluated.to_mesh()
        points = read_array(mesh.vertices, "co", np.float32, 3)
        triangles = read_array(mesh.loop_triangles, "vertices", np.int32, 3)
        evaluated.to_mesh_clear()
        if len(points):  # a little smaller, or they would flicker on the faces that they cut
            points += _SHRINKAGE * (points.mean(axis=0) - points)
        content: Any = {"pos": points}
        _state.batches[obj.session_uid] = batch_for_shader(
            shader, "TRIS", content, indices=triangles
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
    _state.handle = SpaceView3D.draw_handler_add(_draw, (), "WINDOW", "POST_VIEW")


def unregister() -> None:
    """Stop drawing."""
    SpaceView3D.draw_handler_remove(_state.handle, "WINDOW")
    _forget()
