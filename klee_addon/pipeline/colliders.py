"""A solid as few boxes, and those as colliders under the names that game engines look for."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Literal

from ..core.base.errors import KleeError, LimitError
from ..core.base.steps import Steps
from .boxset import BoxSet
from .declaration import Choice
from .figures import Figures
from .mesh_object import MeshObject
from .options import Options
from .storage import Storage
from .uniting import solid_steps

Engine = Literal["UNREAL", "GODOT", "UNITY"]

ENGINES = {
    "UNREAL": Choice("Unreal", "UBX_Name_00, which Unreal imports as the mesh's box collision"),
    "GODOT": Choice("Godot", "Name_00-convcolonly, which Godot imports as a static body"),
    "UNITY": Choice("Unity", "Name_Collider_00, for an import script to find"),
}
MAX_COLLIDERS = 20_000  # each is an object

_PATTERNS = {
    "UNREAL": "UBX_{}_{:02}",
    "GODOT": "{}_{:02}-convcolonly",
    "UNITY": "{}_Collider_{:02}",
}
_LONGEST_NAME = 63  # bytes: Blender 4 cuts off the rest


def few_box_steps(
    box_set: BoxSet, options: Options, executor: Executor | None = None
) -> Steps[tuple[BoxSet, Figures]]:
    """Disjoint boxes that fill the solid exactly and carry its warnings, and its figures."""
    plain = replace(options, faces="TRIANGLES", uvs=False, contacts="WELD", method="AUTO")
    solid = yield from solid_steps(
        box_set, plain, Storage(), executor=executor, with_topology=False, with_boxes=True
    )
    assert solid.boxes is not None
    return replace(solid.boxes, warnings=solid.warnings), solid.figures


def collider_steps(
    box_set: BoxSet, options: Options, engine: Engine
) -> Steps[tuple[list[MeshObject], list[str]]]:
    """A cube about its own centre for each box, along the axes of `box_set`, and the warnings."""
    boxes, _ = yield from few_box_steps(box_set, replace(options, materials=False, parts="NONE"))
    if (count := len(boxes.rows)) > MAX_COLLIDERS:
        raise LimitError(
            f"This solid takes {count:,} colliders, more than the limit of {MAX_COLLIDERS:,}. "
            "Make them for a part at a time, or let the engine collide with the mesh itself."
        )
    pattern = _PATTERNS[engine]
    if len(pattern.format(box_set.name, count).encode(errors="replace")) > _LONGEST_NAME:
        raise KleeError(f'The name "{box_set.name}" is too long to name colliders by. Shorten it.')
    meshes = [
        MeshObject.of_cubes(pattern.format(box_set.name, number), box[None], box.mean(axis=0))
        for number, box in enumerate(boxes.rows)
    ]
    return meshes, boxes.warnings


def with_collider_steps(
    mesh: MeshObject, box_set: BoxSet, options: Options, engine: Engine
) -> Steps[MeshObject]:
    """A mesh along the world's axes, with colliders for the boxes that it was united from."""
    colliders, _ = yield from collider_steps(replace(box_set, name=mesh.name), options, engine)
    if box_set.rotation is not None:
        colliders = [collider.transformed(box_set.rotation) for collider in colliders]
    return replace(mesh, colliders=colliders)
