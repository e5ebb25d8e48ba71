"""Join beside the Manifold solver on every object: `python -m benchmarks.joining`."""

import argparse
import time
from functools import partial
from typing import Any

import numpy as np

import klee_addon
from klee_addon.cli.console import without_stdout

from .harness import print_table, timed
from .isolation import Solid
from .peers import add_boolean, cube_objects, inspect_world_mesh
from .scenes import blockout


def mixed_level(box_count: int, non_box_count: int) -> Any:
    """A `blockout` scene's collection, with cylinders and tilted cubes standing in its boxes."""
    import bpy

    boxes = blockout(box_count)
    collection = cube_objects(boxes)
    cube = collection.objects[0].data
    bpy.ops.mesh.primitive_cylinder_add(radius=0.5, depth=1, location=(0, 0, 0))
    cylinder = bpy.data.objects["Cylinder"].data
    bpy.data.objects.remove(bpy.data.objects["Cylinder"])
    random = np.random.default_rng(0)
    for number, box in enumerate(random.choice(boxes, non_box_count, replace=False)):
        obj: Any = bpy.data.objects.new(f"Prop {number}", cube if number % 2 else cylinder)
        obj.location, obj.scale = box.mean(axis=0), random.uniform(1.5, 4, 3)
        obj.rotation_euler = random.uniform(0, 3, 3) * (number % 2)
        collection.objects.link(obj)
    bpy.context.view_layer.update()
    return collection


def by_klee(collection: Any) -> Any:
    import bpy

    for obj in collection.objects:
        obj.select_set(True)
    bpy.context.view_layer.update()

    def work() -> Any:
        bpy.ops.klee.union(non_boxes="JOIN")  # type: ignore[attr-defined]
        assert bpy.context.object is not None
        return bpy.context.object.evaluated_get(bpy.context.evaluated_depsgraph_get())

    return work


def by_manifold(collection: Any) -> Any:
    import bpy

    modifier = add_boolean(collection, "MANIFOLD")
    modifier.show_viewport = False
    bpy.context.view_layer.update()

    def work() -> Any:
        modifier.show_viewport = True
        return modifier.id_data.evaluated_get(bpy.context.evaluated_depsgraph_get())

    return work


def compare(box_count: int, non_box_count: int, rounds: int, clock: Any) -> list[object]:
    """A row of the table. The two take turns, each on a scene of its own."""
    seconds, solids = [np.inf, np.inf], [Solid(0.0)] * 2
    for _ in range(rounds):
        for index, tool in enumerate((by_klee, by_manifold)):
            with without_stdout():  # where Blender reports
                run = timed(tool(mixed_level(box_count, non_box_count)), repeats=1, clock=clock)
            seconds[index] = min(seconds[index], run.seconds)
            solids[index] = inspect_world_mesh(run.result)
    klee, peer = solids
    return [
        *(box_count, non_box_count, *seconds, seconds[1] / seconds[0]),
        *(klee.vertices, peer.vertices, klee.non_manifold_edges, peer.non_manifold_edges),
        f"{abs(klee.volume / peer.volume - 1):.0e}",
    ]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--boxes", type=int, nargs="+", default=[1_000, 10_000])
    parser.add_argument("--non-boxes", type=int, nargs="+", default=[20, 200])
    parser.add_argument("--rounds", type=int, default=3)
    parser.add_argument("--cpu", action="store_true", help="time the processor, not the clock")
    arguments = parser.parse_args()
    clock = time.process_time if arguments.cpu else time.perf_counter
    row = partial(compare, rounds=arguments.rounds, clock=clock)
    headers = ["Boxes", "Non-boxes", "Klee, s", "Manifold, s", "Ratio", "Vertices, Klee"]
    headers += ["Manifold", "Non-manifold edges, Klee", "Manifold", "Volumes differ by"]
    klee_addon.register()
    try:
        print_table(headers, (row(n, k) for n in arguments.boxes for k in arguments.non_boxes))
    finally:
        klee_addon.unregister()


if __name__ == "__main__":
    main()
