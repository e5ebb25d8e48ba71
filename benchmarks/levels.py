"""How the time to read an imperfect mesh grows with its faces: `python -m benchmarks.levels`."""

import argparse
import math
import time
from collections.abc import Callable

import numpy as np

from klee_addon.core.base.arrays import Flags
from klee_addon.core.mesh.polygon_mesh import PolygonMesh
from klee_addon.pipeline.mesh_object import MeshObject
from klee_addon.pipeline.options import Options

from .harness import print_table, timed

_STEPS = np.repeat(np.eye(3, dtype=int), 2, axis=0) * np.tile([[-1], [1]], (3, 1))
_CRATE = PolygonMesh.of_boxes(np.array([[[-3.0, -3, 0], [-2, -2, 1]]]))


def _skin(is_full: Flags, *, with_bottom: bool) -> PolygonMesh:
    """The exposed sides of a grid's cells, each with vertices of its own."""
    padded, parts = np.pad(is_full, 1), []
    for side, step in enumerate(_STEPS):
        cells = np.argwhere(padded & ~np.roll(padded, -step, (0, 1, 2))) - 1.0
        cube = PolygonMesh.of_boxes(np.array([[[0.0] * 3, [1.0] * 3]])).take(np.array([side]))
        points = (cells[:, None] + cube.vertices[cube.loops]).reshape(-1, 3)
        parts += [_quads(points)] * (with_bottom or side != 4)
    return PolygonMesh.joined(parts)


def _quads(points: np.ndarray) -> PolygonMesh:
    return PolygonMesh(points, np.arange(len(points)), np.full(len(points) // 4, 4))


def _hills(faces: int, per_column: float) -> Flags:
    x, y = np.indices([math.isqrt(int(faces / per_column))] * 2)
    return np.arange(12) < (6 + 2 * np.sin(x / 5) + 3 * np.cos(y / 7))[:, :, None]


def closed(faces: int) -> list[PolygonMesh]:
    """Closed voxel hills, which need no mending"""
    return [_skin(_hills(faces, 2.6), with_bottom=True).welded().compacted()]


def by_texture(faces: int) -> list[PolygonMesh]:
    """Such hills with no bottom, as loose faces in three objects"""
    hills = _skin(_hills(faces, 1.6), with_bottom=False)
    textures = np.random.default_rng(0).integers(0, 3, len(hills))
    return [hills.take(textures == texture).compacted() for texture in range(3)]


def maze(faces: int) -> list[PolygonMesh]:
    """A maze pulled up from a floor grid"""
    is_wall = np.random.default_rng(0).random([math.isqrt(faces // 2)] * 2 + [1]) < 0.5
    tiles = np.argwhere(~is_wall)[:, None] + np.array(
        [(0.0, 0, 0), (1, 0, 0), (1, 1, 0), (0, 1, 0)]
    )
    both = PolygonMesh.joined([_skin(is_wall, with_bottom=False), _quads(tiles.reshape(-1, 3))])
    return [both.welded().compacted()]


def plants(faces: int) -> list[PolygonMesh]:
    """Crossed sheets, in one object with a crate"""
    places = np.argwhere(np.ones([math.isqrt(faces // 2)] * 2 + [1]))
    cross = [(x, y ^ x, z) for y in (0, 1) for x, z in ((0, 0), (1, 0), (1, 1), (0, 1))]
    points = (places[:, None] + 0.8 * np.array(cross)).reshape(-1, 3)
    return [PolygonMesh.joined([_quads(points), _CRATE])]


def terrain(faces: int) -> list[PolygonMesh]:
    """A smooth, open terrain, in one object with a crate"""
    corners = np.argwhere(np.ones([math.isqrt(faces)] * 2))[:, None] + [
        (0, 0),
        (1, 0),
        (1, 1),
        (0, 1),
    ]
    x, y = corners.reshape(-1, 2).T
    ground = _quads(np.column_stack([x, y, np.sin(x / 5) + np.cos(y / 7)])).welded().compacted()
    return [PolygonMesh.joined([ground, _CRATE])]


SCENES = {each.__name__: each for each in (closed, by_texture, maze, plants, terrain)}


def reading(
    scene: Callable[[int], list[PolygonMesh]], faces: int
) -> tuple[Callable[[], object], int]:
    """Build the scene. Returns the work of reading it with Join, and its true number of faces."""
    import bpy

    from klee_addon.blender.meshing import new_mesh
    from klee_addon.blender.scene import read_objects

    bpy.ops.wm.read_homefile(use_empty=True)
    meshes = scene(faces)
    objects = [bpy.data.objects.new("Level", new_mesh(MeshObject.of(m, "Level"))) for m in meshes]
    for obj in objects:
        bpy.context.scene.collection.objects.link(obj)
    options = Options(non_boxes="JOIN")
    return lambda: read_objects(bpy.context, objects, options), sum(map(len, meshes))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("scenes", nargs="*", default=list(SCENES), help=", ".join(SCENES))
    parser.add_argument("--faces", type=int, nargs="+", default=[10_000, 100_000, 1_000_000])
    arguments = parser.parse_args()

    def row(name: str) -> list[object]:
        runs = (reading(SCENES[name], faces) for faces in arguments.faces)
        times = [timed(work, 2, clock=time.process_time).seconds / count for work, count in runs]
        return [SCENES[name].__doc__, *(1e6 * each for each in times)]

    headers = ["Scene", *(f"µs a face, of {faces:,}" for faces in arguments.faces)]
    print_table(headers, map(row, arguments.scenes))


if __name__ == "__main__":
    main()
