"""Random sequences of what artists do, with undo and reload, against a simple model."""

import copy
import random
from dataclasses import dataclass

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Matrix

from tests.blender.builders import add_boxes, add_collection, select_only
from tests.blender.outcomes import is_out_of_date, pause, save_and_reload, shown, unite
from tests.grid import Grid

STEPS = 40
BASE = (0, 0, -1, 4, 4, 0)  # below all other boxes, so that something is always left


@dataclass
class House:
    """What a result should be: boxes that apply in turn, at a place in the world."""

    boxes: list  # of [box, whether it cuts]
    place: np.ndarray
    is_edited: bool = False

    def cells(self):
        solid = set()
        for box, cuts in self.boxes:
            cells = {
                tuple(np.add(box[:3], at)) for at in np.ndindex(*np.subtract(box[3:], box[:3]))
            }
            solid = solid - cells if cuts else solid | cells
        return solid


def by_mouse(operator, **properties):
    """The undo step is taken before any handler has seen the change, as it is in a window."""
    assert operator("EXEC_DEFAULT", True, **properties) == {"FINISHED"}


class Artist:
    def __init__(self, seed, folder):
        self.random, self.folder = random.Random(seed), folder
        boxes = [BASE, self.new_box(), self.new_box()]
        objects = add_boxes(boxes, collection=add_collection("House"))
        for order, obj in enumerate(objects):
            obj["klee_order"] = order
        name = unite(collection="House" if seed % 3 == 2 else "").name
        self.houses = {name: House([[box, False] for box in boxes], np.eye(4))}
        self.forget_history()

    def forget_history(self):
        bpy.ops.ed.undo_push()
        self.history, self.step = [copy.deepcopy(self.houses)], 0

    def new_box(self):
        low = [self.random.randrange(3) for _ in range(3)]
        return (*low, *(each + self.random.randint(1, 2) for each in low))

    def act(self):
        edited = [name for name, house in self.houses.items() if house.is_edited]
        self.name = edited[0] if edited else self.random.choice(sorted(self.houses))
        self.house, self.result = self.houses[self.name], bpy.data.objects[self.name]
        if edited:
            actions = [self.add, self.move_box, self.delete_box, self.switch, self.finish] * 2
        else:
            select_only(self.result)
            actions = [self.place, self.set_origin, self.apply, self.duplicate, self.edit] * 2
            actions += [self.delete, self.update, self.cut_from_outside]
        travels = [self.undo, self.undo, self.redo, self.reload]
        action = self.random.choice(actions + travels)
        print(action.__name__, self.name)
        if action() is not False and action not in travels:
            self.step += 1
            self.history[self.step :] = [copy.deepcopy(self.houses)]

    def place(self):
        offset = [self.random.uniform(-20, 20) for _ in range(3)]
        move = Matrix.Translation(offset) @ Matrix.Rotation(self.random.choice([0, 0.5]), 4, "Z")
        move @= Matrix.Scale(self.random.choice([1, 1, 0.5, 2]), 4)
        self.result.matrix_world = move @ self.result.matrix_world
        self.house.place = np.array(move) @ self.house.place
        bpy.context.view_layer.update()
        bpy.ops.ed.undo_push()

    def set_origin(self):
        by_mouse(bpy.ops.object.origin_set, type="ORIGIN_GEOMETRY")

    def apply(self):
        if self.result.matrix_basis == Matrix():
            return False
        return by_mouse(bpy.ops.object.transform_apply)

    def duplicate(self):
        by_mouse(bpy.ops.object.duplicate)
        self.houses[bpy.context.object.name] = copy.deepcopy(self.house)

    def delete(self):
        if len(self.houses) == 1:
            return False
        del self.houses[self.name]
        return by_mouse(bpy.ops.object.delete)

    def update(self):
        by_mouse(bpy.ops.klee.update)

    def edit(self):
        by_mouse(bpy.ops.klee.edit_sources)
        self.house.is_edited = True

    def finish(self):
        by_mouse(bpy.ops.klee.finish_editing)
        self.house.is_edited = False

    def add_cube(self, add):
        box = self.new_box()
        low, high = np.reshape(box, (2, 3))
        matrix = Matrix(self.house.place) @ Matrix.LocRotScale((low + high) / 2, None, high - low)
        location, rotation, scale = matrix.decompose()
        add(size=1, location=location, rotation=rotation.to_euler(), scale=scale)
        return box

    def add(self):
        cube = bpy.ops.mesh.primitive_cube_add
        self.house.boxes.append([self.add_cube(lambda **how: by_mouse(cube, **how)), False])

    def cut_from_outside(self):
        self.house.boxes.append([self.add_cube(bpy.ops.mesh.primitive_cube_add), True])
        self.result.select_set(True)
        by_mouse(bpy.ops.klee.add_to_result, cut=True)

    def pick_box(self):
        """Select one other than the base. It must be on show where the model has it."""
        if len(self.house.boxes) == 1:
            return None
        boxes = self.shown_boxes()
        row = self.random.randrange(1, len(boxes))
        select_only(boxes[row])
        return row

    def shown_boxes(self):
        boxes = [obj for obj in bpy.context.visible_objects if obj.name not in self.houses]
        return sorted(boxes, key=lambda obj: obj.get("klee_order", 0))

    def move_box(self):
        if (row := self.pick_box()) is None:
            return False
        box, step = bpy.context.object, np.eye(3, dtype=int)[self.random.randrange(3)]
        box.matrix_world = Matrix.Translation(self.house.place[:3, :3] @ step) @ box.matrix_world
        self.house.boxes[row][0] = tuple(self.house.boxes[row][0] + np.tile(step, 2))
        bpy.context.view_layer.update()
        return bpy.ops.ed.undo_push()

    def delete_box(self):
        if (row := self.pick_box()) is None:
            return False
        del self.house.boxes[row]
        return by_mouse(bpy.ops.object.delete)

    def switch(self):
        if (row := self.pick_box()) is None:
            return False
        self.house.boxes[row][1] ^= True
        return by_mouse(bpy.ops.klee.toggle_cutters)

    def undo(self):
        if self.step > 0:
            self.travel(bpy.ops.ed.undo, -1)

    def redo(self):
        if self.step + 1 < len(self.history):
            self.travel(bpy.ops.ed.redo, 1)

    def travel(self, operator, steps):
        operator()
        self.step += steps
        self.houses = copy.deepcopy(self.history[self.step])

    def reload(self):
        save_and_reload(self.folder)
        self.forget_history()

    def check(self):
        pause()
        edited = [house for house in self.houses.values() if house.is_edited]
        assert shown() >= self.houses.keys()
        expected = [box for house in edited for box, _ in house.boxes]
        for obj, box in zip(self.shown_boxes(), expected, strict=True):
            mesh = in_place(obj, edited[0])
            points = np.array([vertex.co for vertex in mesh.verts])
            assert [*points.min(axis=0), *points.max(axis=0)] == pytest.approx(box, abs=1e-3)
        for name, house in self.houses.items():
            result, cells = bpy.data.objects[name], house.cells()
            mesh = in_place(result, house)
            corners = Grid([(*cell, *np.add(cell, 1)) for cell in cells]).corners()
            vertices = {tuple(np.round(np.array(vertex.co, float), 2)) for vertex in mesh.verts}
            assert vertices == set(map(tuple, corners))
            assert mesh.calc_volume(signed=True) == pytest.approx(len(cells), rel=1e-3)
            shown_volume = result["klee_result"]["volume"] * result.matrix_world.determinant()
            assert shown_volume == pytest.approx(len(cells) * np.linalg.det(house.place), rel=1e-3)
            assert not is_out_of_date(result)


def in_place(obj, house):
    """The object's mesh, in the coordinates of the model's boxes."""
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    mesh.transform(Matrix(np.linalg.inv(house.place) @ np.array(obj.matrix_world)))
    return mesh


@pytest.mark.parametrize("seed", range(6))
def test_results_survive_what_artists_do(seed, tmp_path):
    artist = Artist(seed, tmp_path)
    for _ in range(STEPS):
        artist.act()
        artist.check()
