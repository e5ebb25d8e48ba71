"""Generated levels of a known volume, and the ways in which real files damage them."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from manifold3d import Manifold, OpType

from tests.blender.levels.parts import (
    add_faces,
    box,
    flipped,
    moved,
    prism,
    sheet,
    skin,
    without_bottom,
)

PLOT = 7  # each piece stands on a square of its own, this wide
BOUNDS = (0, 0, 0), (3 * PLOT, 2 * PLOT, 4)
DAMAGES = (
    "no_bottoms",
    "inner_walls",
    "floor",
    "plants",
    "seams",
    "by_texture",
    "one_object",
    "room",
    "y_up",
    "boolean",
)


@dataclass
class Piece:
    parts: list  # of lists of faces
    volume: float
    is_blocks: bool = False  # whether a voxel exporter wrote it
    floor: Sequence = ()  # the faces around it, if it was pulled up from a grid


def _hill(random, damages):
    heights = random.integers(0, 4, (5, 5))
    heights[2, 2] = 2
    cells = [(x, y, z) for (x, y), height in np.ndenumerate(heights) for z in range(height)]
    return Piece([skin(cells)], len(cells), is_blocks=True)


def _block_with_a_cave(random, damages):
    is_rock = np.ones((5, 4, 4), bool)
    is_rock[1:4, 1:3, 1:3] = random.random((3, 2, 2)) < 0.5
    return Piece([skin(np.argwhere(is_rock))], is_rock.sum(), is_blocks=True)


def _maze(random, damages):
    is_wall = random.random((5, 5)) < 0.5
    is_wall[2, 2] = True
    faces = skin([(x, y, z) for x, y in np.argwhere(is_wall) for z in range(2)])
    tiles = [sheet(cell, cell + 1)[0] for cell in np.argwhere(~is_wall)]
    return Piece([faces], 2 * is_wall.sum(), floor=tiles)


def _crates(random, damages):
    """They overlap, touch and share edges, but none lies inside another."""
    heights = random.permutation([1, 2, 3])
    lows = np.sort(random.integers(0, 3, (3, 2)), axis=0) + np.arange(3)[:, None] * (1, 0)
    boxes = [((*low, 0), (*(low + 2), height)) for low, height in zip(lows, heights, strict=True)]
    solids = [Manifold.cube(np.subtract(b, a).astype(float)).translate(a) for a, b in boxes]
    return Piece(
        [box(*each) for each in boxes], Manifold.batch_boolean(solids, OpType.Add).volume()
    )


def _ramp(random, damages):
    length, height = random.uniform(1, 5), random.uniform(0.5, 3)
    return Piece([prism([(0, 0), (length, 0), (length, height)], 0, 2)], length * height)


def _gable(random, damages):
    height = random.uniform(0.5, 3)
    if "inner_walls" not in damages:
        return Piece([prism([(0, 0), (4, 0), (2, height)], 0, 3)], 6 * height)
    left = prism([(0, 0), (2, 0), (2, height)], 0, 3)
    right = prism([(2, 0), (4, 0), (2, height)], 0, 3)
    return Piece([left + [face for face in right if any(p[0] != 2 for p in face)]], 6 * height)


_PIECES = (_hill, _block_with_a_cave, _maze, _crates, _ramp, _gable)


def build_level(seed, damages):
    """Add a level with these kinds of damage to the scene. Returns its volume before the damage."""
    random, objects, volume = np.random.default_rng(seed), {}, 0.0
    for plot, make in enumerate(random.permutation(_PIECES)):
        piece, corner = make(random, damages), (PLOT * (plot % 3), PLOT * (plot // 3), 0)
        volume += piece.volume
        for number, faces in enumerate(piece.parts):
            if "no_bottoms" in damages:
                faces = [*without_bottom(faces), *piece.floor]
            faces = moved(faces, corner)
            textures = random.integers(0, 3, len(faces)) * piece.is_blocks
            if "by_texture" in damages and piece.is_blocks:
                for texture in np.unique(textures):
                    own = [face for face, t in zip(faces, textures, strict=True) if t == texture]
                    objects.setdefault(f"Texture {texture}", []).append(own)
            else:
                objects[f"{make.__name__} {number}"] = [faces]
        if "plants" in damages:
            leaves = [
                [(5.2, y, 0), (5.8, 11 - y, 0), (5.8, 11 - y, 1), (5.2, y, 1)] for y in (5.2, 5.8)
            ]
            objects.setdefault("Plants", []).append(moved(leaves, corner))
    if "floor" in damages:
        objects["Floor"] = [sheet((-1, -1), np.add(BOUNDS[1][:2], 1), z=-0.25)]
    if "room" in damages:
        objects["Room"] = [flipped(box((-40, -40, -1), (60, 60, 40)))]
    if "one_object" in damages:
        objects = {"Level": [part for parts in objects.values() for part in parts]}
    for name, parts in objects.items():
        if "seams" in damages:
            parts = [[_a_step_off(face, random)] for part in parts for face in part]
        if "y_up" in damages:
            parts = [[[(x, z, -y) for x, y, z in face] for face in part] for part in parts]
        obj = add_faces(name, *parts, material=name.split()[0] if "crates" in name else name)
        obj.rotation_euler.x = math.pi / 2 * ("y_up" in damages)
    return volume + (_add_cut_wall() if "boolean" in damages else 0)


def _a_step_off(face, random):
    """Some coordinates move to the next float32 number, as they do on a trip through glTF."""
    points = np.array(face, np.float32)
    is_off = (random.random(points.shape) < 0.1) & (points != 0)
    return np.where(is_off, np.nextafter(points, np.float32(np.inf)), points).tolist()


def _add_cut_wall():
    wall = add_faces("Wall", box((0, 13, 0), (6, 13.5, 3)), material="Wall")
    door = add_faces("Door", box((2, 12.75, -0.125), (3, 13.75, 2)), material="Wall")
    door.display_type, door.hide_render = "WIRE", True
    wall.modifiers.new("Door", "BOOLEAN").object = door
    return 8
