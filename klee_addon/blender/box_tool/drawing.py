"""Drawing what the tool is about to do, in the theme's colours."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple

import blf
import bpy
import gpu
import numpy as np
from bpy.types import UILayout
from gpu_extras.batch import batch_for_shader

from ...core.base.arrays import Floats
from ...core.base.transforms import transformed
from ...core.sketching.views import Frame, View, box_corners

_EDGES = np.array([(a, a | bit) for bit in (4, 2, 1) for a in range(8) if not a & bit])
_LIFT = 4  # pixels by which a face is drawn nearer than the surface, or the two would flicker
_MARGIN = 5  # pixels around a label's text


class Label(NamedTuple):
    axis: int  # of the box's edge that it stands beside
    text: str
    is_active: bool = False  # whether typing goes to it


class Sketch(NamedTuple):
    """Boxes are (2, 3) and points (3,), in the frame. A face is a box without thickness."""

    frame: Frame
    face: Floats | None = None
    box: Floats | None = None
    cuts: bool = False
    point: Floats | None = None
    planes: Sequence[Floats] = ()  # the faces that it is flush with
    labels: Sequence[Label] = ()


def draw_shapes(sketch: Sketch, view: View) -> None:
    """Draw the faces and edges, into the 3D view."""
    theme: Any = bpy.context.preferences.themes[0]
    interface, view = theme.user_interface, view.within(sketch.frame)
    colour = (interface.axis_x if sketch.cuts else interface.gizmo_primary)[:3]
    gpu.state.blend_set("ALPHA")
    gpu.state.depth_mask_set(False)
    gpu.state.depth_test_set("LESS_EQUAL")
    for plane in sketch.planes:
        _draw_edges(sketch, view, plane, (*interface.gizmo_secondary[:3], 0.9), 2)
    if sketch.face is not None:
        corners = _lifted(sketch, view, box_corners(sketch.face))
        flat = 2 - int(np.ptp(sketch.face, axis=0).argmin())
        quad = corners[(np.arange(8) >> flat & 1) == 0]
        shader: Any = gpu.shader.from_builtin("UNIFORM_COLOR")
        shader.uniform_float("color", (*colour, 0.1))
        _draw(shader, "TRI_STRIP", quad)
        _draw_edges(sketch, view, sketch.face, (*colour, 0.9), 2)
    if sketch.box is not None:
        _draw_edges(sketch, view, sketch.box, (*colour, 1), 2.5)
    gpu.state.depth_test_set("NONE")
    if sketch.box is not None:
        _draw_edges(sketch, view, sketch.box, (*colour, 0.35), 1.5)
    if sketch.point is not None:
        arms = np.eye(3)[:, None] * [[-1], [1]] * 7 * ui_scale() * view.pixel_size(sketch.point)
        _draw_lines(_lifted(sketch, view, sketch.point + arms.reshape(-1, 3)), (*colour, 1), 2)
    gpu.state.blend_set("NONE")


def draw_labels(sketch: Sketch, view: View, caption: str) -> None:
    """Write each size beside the box's outermost edge along its axis, and a caption above all."""
    if sketch.box is None:
        return
    view, interface = view.within(sketch.frame), bpy.context.preferences.themes[0].user_interface
    seen = [view.pixel_of(corner) for corner in box_corners(sketch.box)]
    if any(each is None for each in seen):
        seen = [np.array(view.size) / 2] * 8
    pixels = np.array(seen)
    taken: list[Floats] = []
    middles = pixels[_EDGES].mean(axis=1).reshape(3, 4, 2) - pixels.mean(axis=0)
    for axis, text, is_active in sketch.labels:
        along = np.diff(pixels[_EDGES[4 * axis]], axis=0)[0]
        is_seen = np.linalg.norm(along) > 1
        # Below an edge that runs across the screen, and to the right of an upright one.
        away = np.array([along[1], -along[0]]) / np.linalg.norm(along) if is_seen else -np.eye(2)[0]
        away *= -1 if is_seen and away @ (0.6, -1) < 0 else 1
        edge = pixels.mean(axis=0) + middles[axis, (middles[axis] @ away).argmax()]
        colour = getattr(interface, f"axis_{'xyz'[axis]}")[:3]
        taken.append(_write(text, edge, away, view, taken, colour, is_active))
    if caption:
        top = np.array([pixels[:, 0].mean(), pixels[:, 1].max()])
        _write(caption, top, np.eye(2)[1], view, taken, None, False)


def draw_key(layout: UILayout, icons: Sequence[Any], text: str) -> None:
    """One entry of the status bar."""
    row = layout.row(align=True)
    for icon in icons:
        row.label(text="", icon=icon)
        if icon in ("EVENT_CTRL", "EVENT_TAB", "EVENT_ESC") and bpy.app.version >= (4, 3):
            row.separator(factor=1.5)  # these are wider than their place
    row.label(text=text)
    row.separator(factor=2)


def ui_scale() -> float:
    return bpy.context.preferences.system.ui_scale or 1.0


def _write(
    text: str, at: Floats, away: Floats, view: View, taken: list[Floats], mark: Any, is_active: bool
) -> Floats:
    """A label that is clear of a point and of other labels. Return its (2, 2) bounds."""
    preferences: Any = bpy.context.preferences
    style, margin = preferences.themes[0].user_interface.wcol_tooltip, _MARGIN * ui_scale()
    blf.size(0, preferences.ui_styles[0].widget.points * ui_scale() * 1.1)
    size = np.array([blf.dimensions(0, text)[0], blf.dimensions(0, "0")[1]]) + 2 * margin
    low = at + away * (np.abs(away) @ size / 2 + 1.5 * margin) - size / 2
    low = np.clip(low, 12 * margin, np.maximum(np.array(view.size) - size - 12 * margin, 0))
    while any(((low < other[1]) & (low + size > other[0])).all() for other in taken):
        low[1] += margin * (1 if mark is None else -1)
    low = low.round()
    selected = preferences.themes[0].user_interface.wcol_regular.inner_sel
    _draw_rectangle(low, size, (*(selected if is_active else style.inner)[:3], 0.9))
    if mark:
        _draw_rectangle(low, np.array([size[0], 0.4 * margin]), (*mark, 1))
    blf.color(0, style.text[0], style.text[1], style.text[2], 1)
    blf.position(0, low[0] + margin, low[1] + margin, 0)
    blf.draw(0, text)
    return np.stack([low, low + size])


def _draw_rectangle(low: Floats, size: Floats, colour: tuple[float, ...]) -> None:
    shader: Any = gpu.shader.from_builtin("UNIFORM_COLOR")
    gpu.state.blend_set("ALPHA")
    shader.uniform_float("color", colour)
    _draw(shader, "TRI_STRIP", low + size * [(0, 0), (1, 0), (0, 1), (1, 1)])
    gpu.state.blend_set("NONE")


def _draw_edges(
    sketch: Sketch, view: View, box: Floats, colour: tuple[float, ...], width: float
) -> None:
    edges = _EDGES[np.repeat(box[1] > box[0], 4)]
    _draw_lines(_lifted(sketch, view, box_corners(box))[edges.ravel()], colour, width)


def _draw_lines(points: Floats, colour: tuple[float, ...], width: float) -> None:
    shader: Any = gpu.shader.from_builtin("POLYLINE_UNIFORM_COLOR")
    state: Any = gpu.state
    shader.uniform_float("viewportSize", state.viewport_get()[2:])
    shader.uniform_float("lineWidth", width * ui_scale())
    shader.uniform_float("color", colour)
    if len(points):
        _draw(shader, "LINES", points)


def _draw(shader: Any, kind: Literal["LINES", "TRI_STRIP"], points: Floats) -> None:
    content: Any = {"pos": points.tolist()}
    batch_for_shader(shader, kind, content).draw(shader)


def _lifted(sketch: Sketch, view: View, points: Floats) -> Floats:
    """(n, 3) in the world, a little nearer to the eye."""
    nearer = [p - _LIFT * view.pixel_size(p) * view.direction_to(p) for p in points]
    return transformed(sketch.frame.to_world, np.array(nearer))
