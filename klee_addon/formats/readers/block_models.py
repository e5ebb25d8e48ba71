"""Minecraft's Java block models with their parents, and Blockbench projects."""

import os
import re
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import Any

from ...pipeline.boxset import BoxSet
from ...pipeline.wording import quoted
from ..source import Source
from .bedrock import bedrock_elements, bedrock_geometries
from .elements import Element, Node, as_list, boxes_of_elements
from .json_text import load_json

_SHAPELESS = ("locator", "null_object", "camera")
_RESOURCE = re.compile(r"(?:(?P<namespace>[\w.-]+):)?(?P<path>[\w.-]+(?:/[\w.-]+)*)", re.ASCII)


def read_block_model(document: Node, source: Source) -> BoxSet:
    """A Java model, a Blockbench project or Bedrock geometry."""
    if "elements" not in document and (geometries := bedrock_geometries(document)):
        return boxes_of_elements(bedrock_elements(geometries, source), source)
    holder, visited = source, {os.path.realpath(source.path)}
    while "parent" in document and not as_list(document.get("elements")):
        holder = replace(source, path=_parent_path(document["parent"], holder, visited))
        document = loaded if isinstance(loaded := load_json(holder), dict) else {}
    box_set = boxes_of_elements(_elements(document, holder), holder)
    return replace(box_set, name=source.path.stem)


def _parent_path(parent: Any, child: Source, visited: set[str]) -> Path:
    """A model "demo:block/base" is the file assets/demo/models/block/base.json of its pack."""
    problem = f"The model takes its elements from {quoted(parent)}"
    folders = (child.path.parent.resolve() / child.path.name).parents
    assets = next(
        (
            above
            for models, above in zip(folders, folders[2:], strict=False)
            if (models.name.lower(), above.name.lower()) == ("models", "assets")
        ),
        None,
    )
    if assets is None:
        raise child.error(f"{problem}, but lies in no pack's assets folder. Open that model.")
    if not (name := _RESOURCE.fullmatch(parent) if isinstance(parent, str) else None):
        raise child.error(f"{problem}, which is not the name of a model. Correct it.")
    path = assets / (name["namespace"] or "minecraft") / "models" / f"{name['path']}.json"
    real = os.path.realpath(path)
    if not Path(real).is_relative_to(os.path.realpath(assets)):
        raise child.error(f"{problem}, which leads outside the pack. Open that model.")
    if real in visited:
        raise child.error(f"{problem}, so its parents form a loop. Correct it.")
    if not os.path.isfile(real):  # noqa: PTH113, as Path.is_file raises for too long a name
        raise child.error(f"{problem}, which is not in this pack. Copy it to {path}.")
    visited.add(real)
    return path


def _elements(document: Node, source: Source) -> Iterator[Element]:
    nodes = document.get("elements", document.get("cubes"))  # early projects say "cubes"
    if not isinstance(nodes, list):
        raise source.error(
            'Found neither a list of "boxes" nor the "elements" or "bones" of a block model.'
        )
    source.require_rows(len(nodes), "elements")
    groups_of = dict(_enclosing_groups(document))
    for number, node in enumerate(nodes, 1):
        if not isinstance(node, dict):
            raise source.error("This is not an object. Correct it.", f"element {number}")
        if node.get("type") not in _SHAPELESS:
            yield Element(f"element {number}", node, groups_of.get(str(node.get("uuid")), []))


def _enclosing_groups(document: Node) -> Iterator[tuple[str, list[Node]]]:
    """For each element's id in a Blockbench project, its groups from the innermost out."""
    # From version 5 on, the outliner holds only the tree, and "groups" all the rest.
    groups = [group for group in as_list(document.get("groups")) if isinstance(group, dict)]
    details = {str(group.get("uuid")): group for group in groups}
    # Until version 3.2, a group turned the other way about Z.
    by_version = {"negates_z": () < _version(document.get("meta")) < (3, 2)}
    waiting: list[tuple[Any, list[Node]]] = [(n, []) for n in as_list(document.get("outliner"))]
    while waiting:
        node, around = waiting.pop()
        if isinstance(node, dict):
            inside = [details.get(str(node.get("uuid")), {}) | node | by_version, *around]
            waiting += [(child, inside) for child in as_list(node.get("children"))]
        else:
            yield str(node), around


def _version(meta: Any) -> tuple[int, ...]:
    given = meta.get("format_version") or meta.get("format") if isinstance(meta, dict) else ""
    return tuple(map(int, re.findall(r"[0-9]{1,9}", str(given))))
