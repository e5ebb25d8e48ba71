"""Block a castle out of cubes, unite them with Klee, and save the scene and a picture of it.

Run it with `make demo`, or with `python -m examples.demo` where the bpy package is installed.
"""

import argparse
import itertools
import math
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import bpy
from mathutils import Euler, Vector

import klee_addon

COLOURS = {
    "Rock": (0.30, 0.21, 0.15),
    "Grass": (0.20, 0.40, 0.09),
    "Stone": (0.74, 0.66, 0.54),
    "Roof": (0.55, 0.10, 0.05),
    "Wood": (0.26, 0.12, 0.05),
    "Leaves": (0.05, 0.20, 0.06),
}
CUTTER = "Cutter"

# A material or CUTTER, the middle of the box's bottom, and its size.
Block = tuple[str, tuple[float, float, float], tuple[float, float, float]]


def island() -> Iterator[Block]:
    for x, y, width, depth, top in [(0, 0, 25, 25, 0), (-4, 2, 24, 15, -1), (4, -3, 23, 24, -1.5)]:
        yield "Grass", (x, y, top - 0.4), (width, depth, 0.4)
        yield "Rock", (x, y, -3), (width - 0.6, depth - 0.6, top + 2.6)
    for step in range(10):
        yield "Stone", (0, -12.5 - step / 2, -3), (3, 1, 3.1 - 0.3 * step)
    for spot in [(13.8, -8, -1.5), (13.8, 2, -1.5), (9, -13.6, -1.5), (-14.2, -3, -1)]:
        yield from tree(*spot)


def tree(x: float, y: float, z: float) -> Iterator[Block]:
    yield "Wood", (x, y, z), (0.5, 0.5, 1.5)
    for tier in range(4):
        width = 2.4 - 0.6 * tier
        yield "Leaves", (x, y, z + 1 + 0.8 * tier), (width, width, 0.8)


def battlements(x: float, y: float, z: float, width: int) -> Iterator[Block]:
    """A square ring of merlons, of an odd width."""
    edge = (width - 1) // 2
    for i, j in itertools.product(range(-edge, edge + 1, 2), repeat=2):
        if edge in (abs(i), abs(j)):
            yield "Stone", (x + i, y + j, z), (1, 1, 0.8)


def tower(x: float, y: float, width: float, height: float) -> Iterator[Block]:
    yield "Stone", (x, y, 0), (width + 0.5, width + 0.5, 1)
    yield "Stone", (x, y, 0), (width, width, height)
    yield "Wood", (x, y, height - 0.4), (width + 0.4, width + 0.4, 0.4)
    for tier in range(int(2 * width) + 2):
        side = width + 1 - tier / 2
        yield "Roof", (x, y, height + 0.4 * tier), (side, side, 0.4)
    for size in [(0.7, width + 1, 1.3), (width + 1, 0.7, 1.3)]:
        yield CUTTER, (x, y, height - 2.2), size


def castle() -> Iterator[Block]:
    yield from island()
    for side in (-8.5, 8.5):
        yield "Stone", (0, side, 0), (19, 2, 4)
        yield "Stone", (side, 0, 0), (2, 19, 4)
    yield from battlements(0, 0, 4, 19)
    for x, y in itertools.product((-8.5, 8.5), repeat=2):
        yield from tower(x, y, 3.5, 7.5)
    yield "Stone", (0, -9, 0), (5, 5, 5.5)  # the gatehouse
    yield from battlements(0, -9, 5.5, 5)
    for tier in range(4):
        yield CUTTER, (0, -9, 0), (2.6 - 0.6 * tier, 6, 2.6 + 0.35 * tier)
    yield "Stone", (0, 2, 0), (8, 8, 9)  # the keep
    yield "Stone", (0, 2, 8.5), (9, 9, 0.7)
    yield from battlements(0, 2, 9.2, 9)
    yield from tower(-1, 3, 4, 14)
    for along, z in itertools.product((-2.2, 0, 2.2), (3, 6)):
        yield CUTTER, (along, -2, z), (0.8, 2, 1.5)
        yield CUTTER, (4, 2 + along, z), (2, 0.8, 1.5)


def new_material(name: str, colour: tuple[float, float, float]) -> Any:
    material: Any = bpy.data.materials.new(name)
    material.diffuse_color = (*colour, 1)
    if material.node_tree is None:  # before Blender 5
        material.use_nodes = True
    inputs = material.node_tree.nodes["Principled BSDF"].inputs
    inputs["Base Color"].default_value = (*colour, 1)
    inputs["Roughness"].default_value = 0.8
    return material


def add_cubes(blocks: Iterator[Block]) -> None:
    """Add an ordinary cube object for each block, and select them all."""
    materials = {name: new_material(name, colour) for name, colour in COLOURS.items()}
    for name, (x, y, z), size in blocks:
        bpy.ops.mesh.primitive_cube_add(size=1, location=(x, y, z + size[2] / 2))
        cube: Any = bpy.context.object
        cube.name, cube.scale = name, size
        if name == CUTTER:
            cube["klee_cutter"], cube.display_type = True, "WIRE"
        else:
            cube.data.materials.append(materials[name])
    bpy.ops.object.select_all(action="SELECT")


def add_studio(scene: Any, width: int) -> None:
    """Add water, a sun, a sky and a camera, for Cycles on the processor."""
    bpy.ops.mesh.primitive_plane_add(size=400, location=(0, 0, -2.9))
    water: Any = bpy.context.object
    water.name = "Water"
    water.data.materials.append(new_material("Water", (0.13, 0.36, 0.46)))

    bpy.ops.object.light_add(type="SUN", rotation=(math.radians(52), 0, math.radians(-28)))
    sun: Any = bpy.context.object
    sun.data.energy, sun.data.color, sun.data.angle = 3.2, (1, 0.93, 0.82), 0.06
    scene.world = bpy.data.worlds.new("Sky")
    if scene.world.node_tree is None:
        scene.world.use_nodes = True
    scene.world.node_tree.nodes["Background"].inputs["Color"].default_value = (0.4, 0.47, 0.6, 1)

    view = Euler((math.radians(62), 0, math.radians(36)))
    location = Vector((0, 0, 3.6)) + view.to_matrix() @ Vector((0, 0, 90))
    bpy.ops.object.camera_add(location=location, rotation=view)
    scene.camera = bpy.context.object
    scene.camera.data.type, scene.camera.data.ortho_scale = "ORTHO", 52

    scene.render.engine, scene.cycles.samples, scene.cycles.max_bounces = "CYCLES", 6, 2
    scene.cycles.denoising_quality, scene.cycles.denoising_prefilter = "FAST", "NONE"
    scene.render.resolution_x, scene.render.resolution_y = width, width * 2 // 3
    scene.view_settings.view_transform = "Standard"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--folder", type=Path, default=Path("out"), help="where the files go")
    parser.add_argument("--width", type=int, default=900, help="of the picture, in pixels")
    arguments = parser.parse_args()
    folder = arguments.folder.resolve()
    folder.mkdir(parents=True, exist_ok=True)

    bpy.ops.wm.read_homefile(use_empty=True)
    add_cubes(castle())
    bpy.ops.klee.union()  # type: ignore[attr-defined]
    result: Any = bpy.context.object
    figures = result["klee_result"].to_dict()
    print(f"United {figures['boxes']} boxes into one solid.")
    print(f"Volume:   {figures['volume']:.2f} cubic metres")
    print(f"Vertices: {figures['vertices']}", flush=True)

    scene: Any = bpy.context.scene
    add_studio(scene, arguments.width)
    scene.camera.select_set(False)
    result.select_set(True)
    scene.view_layers[0].objects.active = result
    bpy.ops.wm.save_as_mainfile(filepath=str(folder / "demo.blend"))
    scene.render.filepath = str(folder / "demo.png")
    bpy.ops.render.render(write_still=True)
    print(f"Wrote {folder / 'demo.blend'} and {folder / 'demo.png'}")


if __name__ == "__main__":
    klee_addon.register()
    main()
