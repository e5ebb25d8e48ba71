"""Minecraft block models and Blockbench projects: `elements` with `from` and `to`, Y up."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from ...core.arrays import Floats
from ...core.boxes import is_solid
from ...pipeline.boxset import BoxSet, rounding_noise
from ...pipeline.units import Z_UP_TO_Y_UP
from ...pipeline.wording import counted, listed, quoted, quoted_json
from ..source import Source

_SHAPELESS = ("locator", "null_object", "camera")
_REMEDIES = {
    "flat": "they have no volume",
    "tilted": "they do not follow the axes",
    "free-form": "they are meshes, not boxes",
    "hidden": "they are set not to show or export",
}

Node = dict[str, Any]  # an element, or a group of them


def read_block_model(document: Node, source: Source) -> BoxSet:
    """The elements that are solid boxes, in the model's units: sixteenths of a block."""
    elements = document.get("elements")
    if not isinstance(elements, list):
        if "parent" in document:
            parent = quoted(document["parent"])
            raise source.error(f"The model takes its elements from {parent}. Open that one.")
        raise source.error('Found neither a list of "boxes" nor the "elements" of a block model.')
    source.require_rows(len(elements), "elements")
    groups_of = dict(_enclosing_groups(document))
    boxes, numbers, names, is_computed = [], [], [], False
    left_out: dict[str, list[str]] = {}
    for number, element in enumerate(elements, 1):
        if not isinstance(element, dict):
            raise source.error("This is not an object. Correct it.", f"element {number}")
        if element.get("type") in _SHAPELESS:
            continue
        name = str(element.get("name") or f"element {number}")
        nodes = [element, *groups_of.get(str(element.get("uuid")), [])]
        try:
            box = _box(nodes)
        except ValueError as error:
            raise source.error(f"{error} Correct it.", f"element {number}") from error
        if isinstance(box, str):
            left_out.setdefault(box, []).append(name)
            continue
        is_computed |= any(node.get("rotation") or node.get("inflate") for node in nodes)
        boxes.append(box)
        numbers.append(number)
        names.append(name)
    for kind, which in left_out.items():
        count = counted(len(which), f"{kind} element")
        source.warn(f"Left out {count}, as {_REMEDIES[kind]}: {listed(which)}.")
    # From the right, the matrix acts as its inverse.
    rows = np.sort(np.reshape(boxes, (-1, 2, 3)) @ Z_UP_TO_Y_UP, axis=1) + 0.0
    return BoxSet(
        name=source.path.stem,
        rows=rows,
        place=lambda row: f"{source.path}, element {numbers[row]}",
        names=names,
        tolerance=rounding_noise(rows) if is_computed else 0.0,
    )


def _box(nodes: list[Node]) -> Floats | str:
    """Two opposite corners of an element within its groups, or the reason to leave it out."""
    element = nodes[0]
    if element.get("type", "cube") != "cube":
        return "free-form"
    if any(node.get("export") is False or node.get("visibility") is False for node in nodes):
        return "hidden"
    corners = np.sort([_vector(element, "from"), _vector(element, "to")], axis=0)
    corners += _number(element.get("inflate", 0), "inflate") * np.array([[-1], [1]])
    if not is_solid(corners[None])[0]:
        return "flat"
    turn, shift = np.eye(3), np.zeros(3)
    for rotation, origin in map(_rotation, nodes):
        turn, shift = rotation @ turn, rotation @ shift + (origin - rotation @ origin)
    if not np.allclose(turn, np.rint(turn), rtol=0, atol=1e-9):
        return "tilted"
    return corners @ np.rint(turn).T + shift


def _rotation(node: Node) -> tuple[Floats, Floats]:
    """The matrix and the pivot. Three angles turn about x first, then y, then z."""
    given = node.get("rotation")
    if not given:
        return np.eye(3), np.zeros(3)
    if not isinstance(given, dict):
        angles = _vector(node, "rotation")
    elif "axis" in given or "angle" in given:
        angle, axis = _number(given.get("angle", 0), "angle"), str(given.get("axis")).lower()
        if angle and axis not in ("x", "y", "z"):
            raise ValueError('Its "axis" is not x, y or z.')
        angles = np.array([angle * (axis == name) for name in "xyz"])
    else:
        angles = np.array([_number(given.get(name, 0), name) for name in "xyz"])
    matrix = np.eye(3)
    for index, angle in enumerate(angles):
        cos, sin = math.cos(math.radians(angle)), math.sin(math.radians(angle))
        if angle % 90 == 0:
            cos, sin = round(cos), round(sin)
        u, v = (index + 1) % 3, (index + 2) % 3
        matrix[[u, v]] = cos * matrix[u] - sin * matrix[v], sin * matrix[u] + cos * matrix[v]
    holder = given if isinstance(given, dict) else node
    return matrix, _vector(holder, "origin") if "origin" in holder else np.zeros(3)


def _enclosing_groups(document: Node) -> Iterator[tuple[str, list[Node]]]:
    """For each element's id in a Blockbench project, its groups from the innermost out."""
    # From version 5 on, the outliner holds only the tree, and "groups" all the rest.
    listed = [group for group in _list(document.get("groups")) if isinstance(group, dict)]
    details = {str(group.get("uuid")): group for group in listed}
    waiting: list[tuple[Any, list[Node]]] = [(top, []) for top in _list(document.get("outliner"))]
    while waiting:
        node, around = waiting.pop()
        if isinstance(node, dict):
            inside = [details.get(str(node.get("uuid")), {}) | node, *around]
            waiting += [(child, inside) for child in _list(node.get("children"))]
        else:
            yield str(node), around


def _list(value: Any) -> list[Any]:
    return value if isinstance(value, list) else []


def _vector(node: Node, key: str) -> Floats:
    if len(values := _list(node.get(key))) != 3:
        raise ValueError(f'Its "{key}" is not three numbers.')
    return np.array([_number(value, key) for value in values])


def _number(value: Any, key: str) -> float:
    try:
        if not isinstance(value, bool) and math.isfinite(number := float(value)):
            return number
    except (TypeError, ValueError, OverflowError):
        pass
    raise ValueError(f'Its "{key}" holds {quoted_json(value)}, which is not a finite number.')
