"""Minecraft's Bedrock geometry: bones that hold cubes, converted as Blockbench converts them."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...pipeline.wording import listed, quoted
from ..source import Source
from .elements import Element, FieldError, Node, as_list, vector

_DEEPEST = 200
_MIRROR = np.array([-1, 1, 1])  # Bedrock's x runs the other way
_ANGLE_SIGNS = np.array([-1, -1, 1])

Geometry = tuple[str, Node]  # with its name


def bedrock_geometries(document: Node) -> list[Geometry]:
    """The models in a file: a list from format 1.12 on, and before that a key for each."""
    found = [item for item in document.items() if item[0].startswith("geometry.")]
    for number, each in enumerate(as_list(document.get("minecraft:geometry")), 1):
        description = each.get("description") if isinstance(each, dict) else None
        name = description.get("identifier") if isinstance(description, dict) else None
        found.append((str(name or f"geometry {number}"), each))
    return [(name, each) for name, each in found if isinstance(each, dict)]


def bedrock_elements(geometries: list[Geometry], source: Source) -> Iterator[Element]:
    """The cubes of the first geometry. The others are separate models, which would overlap it."""
    (title, geometry), *others = geometries
    if others:
        source.leave_out(f"the geometries after the first: {listed([name for name, _ in others])}")
    if base := title.partition(":geometry.")[2]:
        source.leave_out(f"the bones that it inherits from {quoted(f'geometry.{base}')}")
    bones = as_list(geometry.get("bones"))
    if not all(isinstance(bone, dict) for bone in bones):
        raise source.error("A bone is not an object. Correct it.")
    source.require_rows(sum(len(as_list(bone.get("cubes"))) for bone in bones), "cubes")
    by_name = {str(bone.get("name")).lower(): bone for bone in bones}
    for index, bone in enumerate(bones, 1):
        name = str(bone.get("name") or index)
        place = own_place = f"bone {quoted(name)}"
        try:
            groups = [_turn(each) for each in _lineage(bone, by_name)]
            # A bind pose turns the bone's own cubes, and not its children.
            groups.insert(0, _turn(bone, "bind_pose_rotation"))
            if bone.get("poly_mesh") or bone.get("texture_meshes"):
                yield Element(place, {"name": name, "type": "mesh"}, groups)
            for number, cube in enumerate(as_list(bone.get("cubes")), 1):
                place = f"{own_place}, cube {number}"
                yield Element(place, _element(cube, bone) | {"name": name}, groups)
        except FieldError as error:
            raise source.error(f"{error} Correct it.", place) from error


def _lineage(bone: Node, by_name: dict[str, Node]) -> list[Node]:
    """A bone and its ancestors. A missing parent is allowed: armour names bones of its wearer."""
    bones = [bone]
    while "parent" in bones[-1] and (parent := by_name.get(str(bones[-1]["parent"]).lower())):
        bones.append(parent)
        if len(bones) > _DEEPEST:
            raise FieldError("Its parents form a loop.")
    return bones


def _turn(node: Node, key: str = "rotation") -> Node:
    if not node.get(key):
        return {}
    turn = {"rotation": (vector(node, key) * _ANGLE_SIGNS).tolist()}
    return turn | (
        {"origin": (vector(node, "pivot") * _MIRROR).tolist()} if "pivot" in node else {}
    )


def _element(cube: Any, bone: Node) -> Node:
    if not isinstance(cube, dict):
        raise FieldError("This is not an object.")
    low = vector(cube, "origin") if "origin" in cube else np.zeros(3)
    corners = np.array([low, low + vector(cube, "size")]) * _MIRROR
    corners[:, 0] = corners[::-1, 0]
    return {
        "from": corners[0].tolist(),
        "to": corners[1].tolist(),
        "origin": corners.mean(axis=0).tolist(),  # the pivot, unless the cube gives one
        "inflate": cube.get("inflate", bone.get("inflate", 0)),
        "visibility": bone.get("neverRender") is not True,
        "is_computed": True,
    } | _turn(cube)
