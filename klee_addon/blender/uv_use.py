"""Which UV maps a material reads, and whether it looks the same if they shift by whole tiles."""

from collections.abc import Iterator
from typing import Any, NamedTuple

from bpy.types import Material

from .material_conversion import nodes_of

RENDERED = ""  # in place of a name: the UV map that a mesh renders with


class UvUse(NamedTuple):
    names: frozenset[str] = frozenset()
    repeats: bool = True


def uv_use(material: Material | None) -> UvUse:
    """An image counts even if it is not linked to the output, since Solid shading shows it."""
    readings = list(_readings(nodes_of(material)))
    return UvUse(frozenset(name for name, _ in readings), all(repeats for _, repeats in readings))


def _readings(nodes: Any) -> Iterator[tuple[str, bool]]:
    """The name of the UV map that each node reads, and whether what it feeds repeats."""
    for node in nodes:
        kind = node.type
        if kind == "GROUP" and node.node_tree:
            yield from _readings(node.node_tree.nodes)
        elif kind == "TEX_IMAGE" and node.image and not node.inputs["Vector"].is_linked:
            yield RENDERED, _repeats(node)
        elif kind in ("TEX_COORD", "UVMAP") and node.outputs["UV"].is_linked:
            yield getattr(node, "uv_map", RENDERED), _feeds_repeating(node.outputs["UV"])
        elif kind == "ATTRIBUTE" and node.attribute_name and node.outputs["Vector"].is_linked:
            yield node.attribute_name, _feeds_repeating(node.outputs["Vector"])
        elif kind == "NORMAL_MAP" and node.space == "TANGENT" and node.inputs["Color"].is_linked:
            yield node.uv_map, True


def _feeds_repeating(socket: Any) -> bool:
    return all(_repeats(link.to_node) for link in socket.links)


def _repeats(node: Any) -> bool:
    if node.type == "TEX_IMAGE":
        is_tiled = node.image is not None and node.image.source == "TILED"
        return node.extension == "REPEAT" and not is_tiled
    if node.type == "MAPPING" and node.vector_type == "POINT":
        rotation, scale = node.inputs["Rotation"], node.inputs["Scale"]
        is_fixed = not (rotation.is_linked or scale.is_linked or any(rotation.default_value))
        is_whole = all(factor.is_integer() for factor in scale.default_value)
        return is_fixed and is_whole and _feeds_repeating(node.outputs[0])
    return node.type == "REROUTE" and _feeds_repeating(node.outputs[0])
