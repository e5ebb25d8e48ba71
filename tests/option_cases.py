"""For each declared option, a value and an input on which that value matters.

`test_options.py` tries each case on every front end that offers the option. To add one, write a
line in `CASES`. If no scene here suits it, add a function that builds one and leaves it selected.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tests.blender.builders import add_box, add_cube, add_object, boxes_mesh, new_material
from tests.blender.faces.textures import cube, textured
from tests.blender.scene.checks import edit


def steps():
    """The smallest scene that most options change, and so the quickest."""
    add_box((0, 0, 0, 2, 2, 2), material=new_material("Wall"))
    add_box((2, 0, 0, 3, 2, 1), material=new_material("Trim"))


def hut():
    """Two materials, a cavity, a cutter with a material, a contact and a narrow gap."""
    add_box((0, 0, 0, 4, 4, 4), material=new_material("Wall"))
    add_box((4, 4, 0, 5, 5, 1), material=new_material("Trim"))
    add_box((4.01, 0, 0, 5, 1, 1))
    add_box((1, 1, 1, 2, 2, 2))["klee_cutter"] = True
    add_box((3, -1, 1, 3.5, 1, 2), material=new_material("Glass"))["klee_cutter"] = True


def cubes():
    """What every published method takes."""
    add_cube(size=2, material=new_material("Wall"))
    add_cube((1, 1, 1), size=2, material=new_material("Trim"))


def textured_boxes():
    for x in (0, 1):
        cube((x, 0, 0, x + 1, 1, 1), textured("Brick"))


def leaning():
    add_cube(size=2)
    add_cube((3, 0, 0), size=2, rotation_euler=(0, 0, math.radians(2)))


def with_a_floor():
    """One object with a crate and a floor sheet."""
    obj = add_object(boxes_mesh([(0, 0, 0, 1, 1, 1), (-2, -2, -1, 3, 3, 0)]))
    edit(obj, lambda mesh: [mesh.faces.remove(face) for face in mesh.faces[6:11]])


def turned():
    for x in (0, 3):
        add_cube((x, 0, 0), rotation_euler=(0, 0, 0.5))


def far():
    add_box((1e5, 0, 0, 1e5 + 1, 1, 1))
    add_box((1e5, 1, 0, 1e5 + 0.5, 2, 1))


@dataclass(frozen=True)
class Case:
    value: object  # for a choice, None tries the last one that each front end offers
    scene: Callable[[], None] = steps
    given: dict = field(default_factory=dict)  # other options, with and without this one
    built_with: dict = field(default_factory=dict)  # the options of the scene's result
    is_undone: bool = False  # whether to update a result that was built with it, back to default
    extension: str = ".obj"  # of an export
    file: tuple[str, object] | None = None  # a name, and its text, bytes or array; for FileOptions


CASES = {
    "non_boxes": Case("JOIN", leaning, built_with={"non_boxes": "BOUNDS"}),
    "thicken": Case(
        0.25, with_a_floor, given={"non_boxes": "JOIN"}, built_with={"non_boxes": "JOIN"}
    ),
    "straighten": Case(0.1, leaning, built_with={"non_boxes": "BOUNDS"}),
    "axes": Case("ACTIVE", turned, built_with={"non_boxes": "BOUNDS"}, is_undone=True),
    "faces": Case(None),
    "materials": Case(False),
    "cutter_materials": Case(True, hut),
    "parts": Case("MATERIAL"),
    "keep_uvs": Case(True, textured_boxes),
    "uvs": Case(True),
    "uv_size": Case(3.0, given={"uvs": True}),
    "grow": Case(0.25),
    "shell": Case(0.25),
    "fill_cavities": Case(True, hut),
    "snap": Case("DISTANCE", hut, given={"snap_distance": 0.05}),
    "snap_distance": Case(0.05, hut, given={"snap": "DISTANCE"}),
    "contacts": Case("BRIDGE", hut),
    "method": Case(None, cubes),
    "cross_check": Case(True),
    "allow_slow": Case(True, cubes, given={"method": "BENTLEY"}),
    "max_boxes": Case(1),
    "max_vertices": Case(8),
    # Writing
    "unit": Case("CM"),
    "up": Case("Z"),
    "ratio": Case("1:100"),
    "scale": Case(2.0),
    "longest_side": Case(100.0),
    "nozzle": Case(5000.0),
    "joints": Case(True, hut, given={"nozzle": 0.1}),
    "slicer": Case("PRUSA", given={"parts": "MATERIAL"}, extension=".3mf"),
    "colliders": Case("GODOT", extension=".usda"),
    "keep_position": Case(True, far, given={"unit": "IN"}, extension=".stl"),
    # Reading files
    "position": Case("CORNER", file=("a.csv", "x,y,z,dx,dy,dz\n0,0,0,1,2,3")),
    "cell_size": Case((0.5, 0.5, 2.0), file=("a.npy", np.ones((3, 3, 3), bool))),
    "columns": Case("xmin,xmax,ymin,ymax,zmin,zmax", file=("a.csv", "0,1,2,4,5,8")),
    "where": Case("kind=a", file=("a.csv", "x0,y0,z0,x1,y1,z1,kind\n0,0,0,1,1,1,a\n2,0,0,3,1,1,b")),
    "array": Case("GRID", file=("a.npy", np.array([[[0, 0, 0], [1, 2, 3]]]))),
    "decimal": Case("POINT", file=("a.csv", "x0;y0;z0;x1;y1;z1\n0;0;0;1,250;1;1")),
    "encoding": Case("utf-16", file=("a.csv", b"x0,y0,z0,x1,y1,z1\n0,0,0,1,1,1")),
}
