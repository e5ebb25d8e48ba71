"""`klee.union` with Keep UVs beside the same boxes untextured: `python -m benchmarks.textures`."""

import argparse
import time
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np

import klee_addon
from klee_addon.cli.console import without_stdout

from .harness import print_table, timed
from .peers import cube_objects
from .scenes import blockout

# For each scene: whether the boxes share a mesh, and whether their UVs line up with the world.
SCENES = {
    "The cube's own UVs, one mesh": (True, False),
    "UVs lined up with the world, a mesh each": (False, True),
}


def level(count: int, share_mesh: bool, is_aligned: bool, is_textured: bool) -> Callable[[], Any]:
    """Select a `blockout` scene of cubes that have UVs and one material, and return the work."""
    import bpy

    objects = cube_objects(blockout(count)).objects
    material: Any = bpy.data.materials.new("Brick")
    if is_textured:
        material.use_nodes = True
        material.node_tree.nodes.new("ShaderNodeTexImage").image = bpy.data.images.new(
            "Brick", 8, 8
        )
    cube: Any = objects[0].data
    cube.materials.append(material)  # before it is copied, since each call visits all objects
    corners = np.array([cube.vertices[loop.vertex_index].co for loop in cube.loops])
    in_plane = np.repeat([np.abs(face.normal) < 0.5 for face in cube.polygons], 4, axis=0)
    obj: Any
    for obj in objects:
        obj.select_set(True)
        if not share_mesh:
            obj.data = cube.copy()
        if is_aligned:
            points = corners * obj.scale[:] + obj.location[:]
            uvs = obj.data.attributes["UVMap"].data
            uvs.foreach_set("vector", points[in_plane].astype(np.float32))
    bpy.context.view_layer.update()

    def work() -> Any:
        bpy.ops.klee.union(keep_uvs=True)  # type: ignore[attr-defined]
        assert bpy.context.object is not None
        return bpy.context.object.evaluated_get(bpy.context.evaluated_depsgraph_get())

    return work


def compare(scene: str, count: int, rounds: int, clock: Callable[[], float]) -> list[object]:
    """A row of the table. The two take turns, each on a scene of its own."""
    seconds, vertices = [np.inf, np.inf], [0, 0]
    for _ in range(rounds):
        for index, is_textured in enumerate((False, True)):
            with without_stdout():  # where Blender reports
                run = timed(level(count, *SCENES[scene], is_textured), repeats=1, clock=clock)
            seconds[index] = min(seconds[index], run.seconds)
            vertices[index] = len(run.result.data.vertices)
    return [scene, seconds[1] / seconds[0], *vertices]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boxes", type=int, default=10_000)
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--cpu", action="store_true", help="time the processor, not the clock")
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu else time.perf_counter
    row = partial(compare, count=arguments.boxes, rounds=arguments.rounds, clock=clock)
    headers = ["Scene", "Time, textured ÷ untextured", "Vertices, untextured", "Textured"]
    klee_addon.register()
    try:
        print_table(headers, map(row, SCENES))
    finally:
        klee_addon.unregister()


if __name__ == "__main__":
    main()
