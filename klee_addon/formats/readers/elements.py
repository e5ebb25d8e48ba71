"""The elements of a block model, as Blockbench holds them: `from` and `to`, with Y up."""

import math
from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np

from ...core.base.arrays import Floats
from ...core.base.boxes import is_solid
from ...core.base.snapping import rounding_noise
from ...pipeline.boxset import BoxSet
from ...pipeline.tilted_boxes import TiltedBoxes
from ...pipeline.units import Z_UP_TO_Y_UP
from ...pipeline.wording import counted, listed, quoted_json
from ..source import Source

_REASONS = {
    "flat": "they have no volume",
    "free-form": "they are meshes, not boxes",
    "hidden": "they are set not to show or export",
}
_ARITHMETIC = ("rotation", "inflate", "stretch", "is_computed")
_FARTHEST = 1e100  # so that no product of a few numbers overflows

# An element, or a group of them. Readers may add two keys of their own: "negates_z" for a turn
# whose third angle has the wrong sign, and "is_computed" for corners that came from arithmetic.
Node = dict[str, Any]


class FieldError(ValueError):
    """A node holds something that it should not. The message says what."""


class Element(NamedTuple):
    place: str  # "element 3"
    node: Node
    groups: list[Node]  # from the innermost out


def boxes_of_elements(elements: Iterable[Element], source: Source) -> BoxSet:
    """The solid elements with Z up, in the model's units: sixteenths of a block."""
    boxes, places, names, is_computed = [], [], [], False
    tilted_boxes, matrices, tilted_names = [], [], []
    left_out: dict[str, list[str]] = {}
    for place, node, groups in elements:
        name, nodes = str(node.get("name") or place), [node, *groups]
        try:
            if (kind := _kind_to_leave_out(nodes)) or not is_solid((box := _own_box(node))[None]):
                left_out.setdefault(kind or "flat", []).append(name)
                continue
            turn, shift = _placement(nodes)
        except FieldError as error:
            raise source.error(f"{error} Correct it.", place) from error
        if np.allclose(turn, np.rint(turn), rtol=0, atol=1e-9):
            boxes.append(box @ np.rint(turn).T + shift)
            places.append(place)
            names.append(name)
            is_computed |= any(each.get(key) for each in nodes for key in _ARITHMETIC)
        else:
            tilted_boxes.append(np.sort(_z_up(box), axis=0))
            matrices.append(np.column_stack([Z_UP_TO_Y_UP.T @ turn @ Z_UP_TO_Y_UP, _z_up(shift)]))
            tilted_names.append(name)
    for kind, which in left_out.items():
        count = counted(len(which), f"{kind} element")
        source.leave_out(f"{count}, as {_REASONS[kind]}: {listed(which)}")
    rows = np.sort(_z_up(np.reshape(boxes, (-1, 2, 3))), axis=1)
    return BoxSet(
        name=source.path.stem,
        rows=rows,
        place=lambda row: f"{source.path}, {places[row]}",
        names=names,
        tilted=TiltedBoxes(
            np.reshape(tilted_boxes, (-1, 2, 3)),
            np.reshape(matrices, (-1, 3, 4)),
            tilted_names,
            str(source.path),
        ),
        tolerance=rounding_noise(rows) if is_computed else 0.0,
    )


def _z_up(points: Floats) -> Floats:
    return points @ Z_UP_TO_Y_UP + 0.0  # from the right, the matrix acts as its inverse


def _kind_to_leave_out(nodes: list[Node]) -> str:
    if nodes[0].get("type", "cube") != "cube":
        return "free-form"
    # Hiding a group marks each of its cubes, and one of them can then be shown again.
    is_hidden = nodes[0].get("visibility") is False
    return "hidden" if is_hidden or any(node.get("export") is False for node in nodes) else ""


def _own_box(node: Node) -> Floats:
    """(2, 3), before any turn. Where `from` lies above `to`, inflating shrinks it."""
    inflate = number(node.get("inflate", 0), "inflate")
    corners = np.array([vector(node, "from") - inflate, vector(node, "to") + inflate])
    if node.get("stretch") and ((stretch := vector(node, "stretch")) != 1).any():
        corners += (corners - corners.mean(axis=0)) * (stretch - 1)
    holder = node["rotation"] if isinstance(node.get("rotation"), dict) else node
    if holder.get("rescale") is True:
        # "rescale" stretches a rotated element so that it spans what it did unrotated.
        angles, origin = _angles_and_pivot(node)
        widening = 1 / np.cos(np.radians((angles + 45) % 90 - 45))
        corners += (corners - origin) * (widening.prod() / widening - 1)
    return np.sort(corners, axis=0)


def _placement(nodes: list[Node]) -> tuple[Floats, Floats]:
    """The (3, 3) rotation and (3,) translation of an element and its groups together."""
    turn, shift = np.eye(3), np.zeros(3)
    for angles, origin in map(_angles_and_pivot, nodes):
        rotation = _rotation(angles)
        turn, shift = rotation @ turn, rotation @ shift + (origin - rotation @ origin)
    return turn, shift


def _angles_and_pivot(node: Node) -> tuple[Floats, Floats]:
    given = node.get("rotation")
    if not given:
        return np.zeros(3), np.zeros(3)
    if not isinstance(given, dict):
        angles = vector(node, "rotation")
    elif "axis" in given or "angle" in given:
        angle, axis = number(given.get("angle", 0), "angle"), str(given.get("axis")).lower()
        if angle and axis not in ("x", "y", "z"):
            raise FieldError('Its "axis" is not x, y or z.')
        angles = np.array([angle * (axis == name) for name in "xyz"])
    else:
        angles = np.array([number(given.get(name, 0), name) for name in "xyz"])
    if node.get("negates_z"):
        angles[2] *= -1
    holder = given if isinstance(given, dict) else node
    return angles, vector(holder, "origin") if "origin" in holder else np.zeros(3)


def _rotation(angles: Floats) -> Floats:
    """The matrix that turns by so many degrees about x first, then y, then z."""
    matrix = np.eye(3)
    for index in np.flatnonzero(angles).tolist():
        angle = angles[index]
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        if angle % 90 == 0:
            cos, sin = round(cos), round(sin)
        u, v = (index + 1) % 3, (index + 2) % 3
        matrix[[u, v]] = cos * matrix[u] - sin * matrix[v], sin * matrix[u] + cos * matrix[v]
    return matrix


def as_list(value: Any) -> list[Any]:
    """The value if it is a list, and else an empty one."""
    return value if isinstance(value, list) else []


def vector(node: Node, key: str) -> Floats:
    """The three numbers under a key."""
    if len(values := as_list(node.get(key))) != 3:
        raise FieldError(f'Its "{key}" is not three numbers.')
    return np.array([number(value, key) for value in values])


def number(value: Any, key: str) -> float:
    """The value that was found under a key, which may be in quotes."""
    try:
        if not isinstance(value, bool) and abs(result := float(value)) < _FARTHEST:
            return result
    except (TypeError, ValueError, OverflowError):
        pass
    raise FieldError(f'Its "{key}" holds {quoted_json(value)}, which is not a usable number.')
