"""What one move of the mouse costs the Box tool, beside Blender's own ray cast into the scene.

Run as `python -m benchmarks.hover`. It fails if hovering takes 5 ms or more.
"""

import argparse
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import bpy
import numpy as np
from mathutils import Euler

import klee_addon
from klee_addon.blender.box_tool.gizmos import hover
from klee_addon.core.base.arrays import Floats
from klee_addon.core.sketching.views import View

from .harness import print_table
from .peers import cube_objects
from .scenes import SCENES

LIMIT = 5.0  # milliseconds, for 99 moves in 100
SIZE = 1600, 1000


def view_onto(boxes: Floats) -> View:
    """From above at a slant, such that the boxes fill it."""
    low, high = boxes[:, 0].min(axis=0), boxes[:, 1].max(axis=0)
    camera = np.array(Euler((0.9, 0, 0.6)).to_matrix().to_4x4(), float)
    camera[:3, 3] = (low + high) / 2 + camera[:3, 2] * 0.6 * np.linalg.norm(high - low)
    projection = np.diag([2 * SIZE[1] / SIZE[0], 2, -1, 0])
    projection[2, 3], projection[3, 2] = -0.02, -1
    return View(camera, projection, SIZE)


def milliseconds(work: Callable[[Floats], Any], pixels: Floats) -> tuple[Floats, list[Any]]:
    """The processor time of a call for each pixel, and what each gave."""
    times, answers = [], []
    for pixel in pixels:
        start = time.process_time()
        answers.append(work(pixel))
        times.append(1000 * (time.process_time() - start))
    return np.array(times), answers


def ray_cast(view: View, pixel: Floats) -> Any:
    ray, context = view.ray(pixel), bpy.context
    depsgraph = context.evaluated_depsgraph_get()
    return context.scene.ray_cast(depsgraph, ray.origin.tolist(), ray.direction.tolist())


def rows(name: str, count: int, moves: int) -> Iterator[list[Any]]:
    boxes, operators = SCENES[name](count), bpy.ops.klee  # type: ignore[attr-defined]
    operators.union(collection=cube_objects(boxes).name)
    view, pixels = view_onto(boxes), np.random.default_rng(0).uniform(0, SIZE, (moves + 1, 2))
    pixels[0] = np.divide(SIZE, 2)
    for state in ("At rest", "In Edit"):
        if state == "In Edit":
            operators.edit_sources()
        times, sketches = milliseconds(partial(hover, bpy.context, view), pixels)
        # The better of two counts, or the slowest hundredth would show only the machine's drift.
        again, _ = milliseconds(partial(hover, bpy.context, view), pixels[1:])
        times[1:] = np.minimum(times[1:], again)
        on_faces = times[1:][[bool(each and each.face is not None) for each in sketches[1:]]]
        peer = np.median(milliseconds(partial(ray_cast, view), pixels[:30])[0])
        median, slow = np.percentile(on_faces, [50, 99])
        yield [name, state, len(on_faces), median, slow, times[0], peer]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", default=["blockout"])
    parser.add_argument("--boxes", type=int, default=10_000)
    parser.add_argument("--moves", type=int, default=1_000)
    chosen = parser.parse_args()
    klee_addon.register()
    try:
        table = [row for name in chosen.scenes for row in rows(name, chosen.boxes, chosen.moves)]
    finally:
        klee_addon.unregister()
    headers = ["Scene", "Result", "Moves on a face", "Median", "99th percentile", "First move"]
    print_table([*headers, "Scene.ray_cast"], table, f"{chosen.boxes:,} boxes; milliseconds")
    if max(row[4] for row in table) >= LIMIT:
        raise SystemExit(f"Hovering takes {LIMIT:g} ms or more.")


if __name__ == "__main__":
    main()
