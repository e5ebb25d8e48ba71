"""A solid as few boxes, and those as colliders under the names that game engines look for."""

from concurrent.futures import Executor
from dataclasses import replace
from typing import Literal

from ..core.errors import KleeError, LimitError
from ..core.steps import Steps
from .boxset import BoxSet
from .figures import Figures
from .mesh import PolyMesh
from .options import Choice, Options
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
    found: BoxSet, options: Options, executor: Executor | None = None
) -> Steps[tuple[BoxSet, Figures]]:
    """Disjoint boxes that fill the solid exactly and carry its warnings, and its figures."""
    plain = replace(options, faces="TRIANGLES", uvs=False, contacts="WELD", method="AUTO")
    solid = yield from solid_steps(
        found, plain, Storage(), executor=executor, with_topology=False, with_boxes=True
    )
    assert solid.boxes is not None
    return replace(solid.boxes, warnings=solid.warnings), solid.figures


def collider_steps(
    found: BoxSet, options: Options, engine: Engine
) -> Steps[tuple[list[PolyMesh], list[str]]]:
    """A cube about its own centre for each box, along the axes of `found`, and the warnings."""
    boxes, _ = yield from few_box_steps(found, replace(options, materials=False))
    if (count := len(boxes.rows)) > MAX_COLLIDERS:
        raise LimitError(
            f"This solid takes {count:,} colliders, more than the limit of {MAX_COLLIDERS:,}. "
            "Make them for a part at a time, or let the engine collide with the mesh itself."
        )
    pattern = _PATTERNS[engine]
    if len(pattern.format(found.name, count).encode(errors="replace")) > _LONGEST_NAME:
        raise KleeError(f'The name "{found.name}" is too long to name colliders by. Shorten it.')
    meshes = [
        PolyMesh.of_boxes(pattern.format(found.name, number), box[None], box.mean(axis=0))
        for number, box in enumerate(boxes.rows)
    ]
    return meshes, boxes.warnings


def with_collider_steps(
    mesh: PolyMesh, found: BoxSet, options: Options, engine: Engine
) -> Steps[PolyMesh]:
    """A mesh along the world's axes, with colliders for the boxes that it was united from."""
    colliders, _ = yield from collider_steps(replace(found, name=mesh.name), options, engine)
    if found.rotation is not None:
        colliders = [collider.transformed(found.rotation) for collider in colliders]
    return replace(mesh, colliders=colliders)
