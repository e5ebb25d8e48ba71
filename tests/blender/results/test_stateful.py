"""Random sequences of what artists do, with undo and reload, against a simple model."""

import copy
import functools
import itertools
import random
from dataclasses import dataclass

import bmesh
import bpy
import numpy as np
import pytest
from mathutils import Matrix

from klee_addon.blender.results import Result, building, rereading
from klee_addon.core.incremental import corner_cache
from tests.blender.builders import add_boxes, add_collection, select_only
from tests.blender.outcomes import is_out_of_date, pause, save_and_reload, shown, unite
from tests.blender.results.rebuilds import assert_is_as_rebuilt_in_full
from tests.grid import Grid

STEPS = 45
NEIGHBOURS = list(itertools.product((-1, 0, 1), repeat=3))
BASE = (0, 0, -1, 4, 4, 0)  # below all other boxes, so that something is always left


@dataclass
class Box:
    bounds: tuple
    cuts: bool = False
    order: int = 0
    after_shell: bool = False
    cells: frozenset | None = None  # for a mesh that was taken as a box

    @property
    def key(self):
        return tuple(map(int, self.bounds)), self.cuts, self.order, self.after_shell


@dataclass
class House:
    """What a result should be: boxes that apply in order, at a place in the world."""

    boxes: list
    place: np.ndarray
    has_shell: bool = False  # one unit thick

    def cells(self, inner=frozenset()):
        """`inner` is the solid of a nested result, which is a box of order 0."""
        boxes = [Box((), cells=frozenset(inner)), *self.boxes]
        if not self.has_shell:
            return applied(set(), boxes)
        rooms = applied(set(), [box for box in boxes if not box.after_shell])
        grown = {(x + i, y + j, z + k) for x, y, z in rooms for i, j, k in NEIGHBOURS}
        return applied(grown - rooms, [box for box in boxes if box.after_shell])


def applied(solid, boxes):
    for box in sorted(boxes, key=lambda box: (box.order, box.cuts)):
        cells = box.cells
        if cells is None:
            cells = set(itertools.product(*map(range, box.bounds[:3], box.bounds[3:])))
        solid = solid - cells if box.cuts else solid | cells
    return solid


def by_mouse(operator, **properties):
    """The undo step is taken before any handler has seen the change, as it is in a window."""
    assert operator("EXEC_DEFAULT", True, **properties) == {"FINISHED"}


def on_a_box(action):
    @functools.wraps(action)
    def act(artist):
        boxes = artist.pick_boxes()
        return action(artist, *boxes) if boxes else False

    return act


class Artist:
    """Works on a house and its copies, and on a dungeon with shelled rooms nested in it."""

    def __init__(self, seed, folder):
        self.random, self.folder = random.Random(seed), folder
        bpy.context.preferences.filepaths.temporary_directory = str(folder)  # for the clipboard
        self.houses, self.path = {}, []
        self.build("House", collection="House" if seed % 3 == 2 else "", from_window=seed % 2 == 1)
        rooms = self.build("Rooms", shell=1)
        self.build("Dungeon", rooms)
        self.forget_history()

    def build(self, name, *inner, **options):
        boxes = [
            Box(each, order=n) for n, each in enumerate([BASE, self.new_box(), self.new_box()])
        ]
        objects = add_boxes([box.bounds for box in boxes], collection=add_collection(name))
        for box, obj in zip(boxes, objects, strict=True):
            obj["klee_order"] = box.order
        select_only(*inner, *objects)
        (result := unite(**options)).name = name
        self.houses[name] = House(boxes, np.eye(4), "shell" in options)
        return result

    def forget_history(self):
        bpy.ops.ed.undo_push()
        self.history, self.step = [copy.deepcopy((self.houses, self.path))], 0

    def new_box(self):
        low = [self.random.randrange(3) for _ in range(3)]
        return (*low, *(each + self.random.randint(1, 2) for each in low))

    def focus(self, name):
        self.name, self.house, self.result = name, self.houses[name], bpy.data.objects[name]

    def focus_on_another(self):
        self.focus(self.random.choice(sorted(self.houses.keys() - {"Rooms", *self.path})))
        select_only(self.result)

    def act(self):
        if self.path:
            self.focus(self.path[-1])
            actions = [self.add, self.move_box, self.delete_box, self.switch, self.finish]
            actions += [self.duplicate_box, self.paste_box, self.join_and_part, self.to_an_end]
            actions += [self.edit_another, self.cut_from_another, self.fix_order]
            actions += {
                "Dungeon": [self.go_down] * 6,
                "Rooms": [self.back, self.switch_room] * 2,
            }.get(self.name, [])
        else:
            self.focus_on_another()
            actions = [self.place, self.set_origin, self.apply, self.change_collection]
            actions += [self.edit] * 5 + [self.update, self.cut_from_outside]
            if self.name != "Dungeon":
                actions += [self.duplicate, self.delete, self.lose_boxes_and_add]
        travels = [self.undo, self.undo, self.redo, self.reload]
        action = self.random.choice(actions + travels)
        print(action.__name__, self.name)
        if action() is not False and action not in travels:
            self.step += 1
            self.history[self.step :] = [copy.deepcopy((self.houses, self.path))]

    def place(self):
        offset = [self.random.uniform(-20, 20) for _ in range(3)]
        move = Matrix.Translation(offset) @ Matrix.Rotation(self.random.choice([0, 0.5]), 4, "Z")
        move @= Matrix.Scale(self.random.choice([1, 1, 0.5, 2]), 4)
        self.result.matrix_world = move @ self.result.matrix_world
        self.house.place = np.array(move) @ self.house.place
        self.houses["Rooms"].place = self.houses["Dungeon"].place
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
        if len(self.houses) == 3:
            return False
        del self.houses[self.name]
        return by_mouse(bpy.ops.object.delete)

    def update(self):
        by_mouse(bpy.ops.klee.update)

    def change_collection(self):
        """Move the result to a new collection, and hide the one that it was in."""
        old = self.result.users_collection[0]
        add_collection("Final").objects.link(self.result)
        old.objects.unlink(self.result)
        bpy.context.view_layer.update()
        if old != bpy.context.scene.collection and self.houses.keys().isdisjoint(
            old.objects.keys()
        ):
            old.hide_viewport = True
        bpy.ops.ed.undo_push()

    def edit(self):
        by_mouse(bpy.ops.klee.edit_sources)
        self.path = [self.name]

    def edit_another(self):
        self.focus_on_another()
        self.edit()

    def go_down(self):
        select_only(bpy.data.objects["Rooms"])
        by_mouse(bpy.ops.klee.edit_sources)
        self.path.append("Rooms")

    def back(self):
        by_mouse(bpy.ops.klee.back)
        self.path.pop()

    def finish(self):
        by_mouse(bpy.ops.klee.finish_editing)
        self.path = []

    def add_cube(self, add):
        box = self.new_box()
        low, high = np.reshape(box, (2, 3))
        matrix = Matrix(self.house.place) @ Matrix.LocRotScale((low + high) / 2, None, high - low)
        location, rotation, scale = matrix.decompose()
        add(size=1, location=location, rotation=rotation.to_euler(), scale=scale)
        return box

    def orders(self):
        return [box.order for box in self.house.boxes] + [0] * (self.name == "Dungeon")

    def append(self, bounds, **properties):
        self.house.boxes.append(Box(bounds, order=max(self.orders()) + 1, **properties))

    def add(self):
        self.append(self.add_cube(lambda **how: by_mouse(bpy.ops.mesh.primitive_cube_add, **how)))

    def cut_from_outside(self, cut=True):
        bounds = self.add_cube(bpy.ops.mesh.primitive_cube_add)
        self.result.select_set(True)
        by_mouse(bpy.ops.klee.add_to_result, cut=cut, after_shell=True)
        self.append(bounds, cuts=cut, after_shell=self.house.has_shell)

    def cut_from_another(self):
        """The new cube first joins the edited result. Only a cut into the rooms keeps the Edit."""
        if self.name == "Dungeon":
            self.focus("Rooms")
            return self.cut_from_outside()
        edited = self.house
        self.focus_on_another()
        if not np.array_equal(edited.place, self.house.place):
            return False  # Klee would turn the cube to the edited result's axes
        self.path = []
        return self.cut_from_outside()

    def lose_boxes_and_add(self):
        if len(self.houses) > 3:
            return False  # its copies would lose them too
        bpy.data.batch_remove(Result.of(self.result).boxes())
        cells = frozenset(self.house.cells())
        bounds = (*np.min([*cells], axis=0), *np.max([*cells], axis=0) + 1)
        self.house.boxes = [Box(bounds, order=1, cells=cells)]
        return self.cut_from_outside(cut=False)

    def shown_boxes(self, name):
        """Each visible box of an edited result, with what a `Box` would say of it."""
        found = {}
        for obj in Result.of(bpy.data.objects[name]).boxes():
            if obj.name not in self.houses:
                assert obj.visible_get()
                mesh = in_place(obj, self.houses[name])
                points = np.array([vertex.co for vertex in mesh.verts])
                bounds = np.append(points.min(axis=0), points.max(axis=0))
                assert bounds == pytest.approx(bounds.round(), abs=1e-3)
                marks = (obj.get(f"klee_{mark}", 0) for mark in ("cutter", "order", "after_shell"))
                found[obj] = Box(bounds.round(), *marks).key
        return found

    def pick_boxes(self, count=1):
        """Select boxes other than the base, of any result on the path, and return their models."""
        self.focus(self.random.choice(self.path))
        plain = [box for box in self.house.boxes[1:] if box.cells is None]
        if len(plain) < count:
            return []
        boxes, shown = self.random.sample(plain, count), self.shown_boxes(self.name)
        objects = []
        for box in boxes:
            objects.append(next(o for o in shown if shown[o] == box.key and o not in objects))
        select_only(*objects)
        bpy.context.view_layer.update()
        return boxes

    @on_a_box
    def move_box(self, box):
        obj, step = bpy.context.object, np.eye(3, dtype=int)[self.random.randrange(3)]
        obj.matrix_world = Matrix.Translation(self.house.place[:3, :3] @ step) @ obj.matrix_world
        box.bounds = tuple(box.bounds + np.tile(step, 2))
        bpy.context.view_layer.update()
        bpy.ops.ed.undo_push()

    @on_a_box
    def delete_box(self, box):
        self.house.boxes = [each for each in self.house.boxes if each is not box]
        by_mouse(bpy.ops.object.delete)

    @on_a_box
    def switch(self, box):
        box.cuts ^= True
        by_mouse(bpy.ops.klee.toggle_cutters)

    @on_a_box
    def switch_room(self, box):
        box.after_shell ^= True
        by_mouse(bpy.ops.klee.toggle_rooms)

    @on_a_box
    def duplicate_box(self, box):
        self.house.boxes.append(copy.copy(box))
        by_mouse(bpy.ops.object.duplicate)

    @on_a_box
    def paste_box(self, box):
        self.house.boxes.append(copy.copy(box))
        bpy.ops.view3d.copybuffer()
        by_mouse(bpy.ops.view3d.pastebuffer)

    @on_a_box
    def to_an_end(self, box):
        others = [b.order for name in self.path for b in self.houses[name].boxes if b is not box]
        others += [0] * ("Dungeon" in self.path)
        is_last = self.random.random() < 0.5
        box.order = max(others) + 1 if is_last else min(others) - 1
        by_mouse(bpy.ops.klee.last if is_last else bpy.ops.klee.first)

    def join_and_part(self):
        """Join two boxes. Part them by Klee's button if it offers one, and else by Separate."""
        if not (boxes := self.pick_boxes(2)):
            return False
        solid = self.cells(self.name)
        bpy.ops.object.join()
        if "Joining" in Result.status(bpy.context).order_fault:
            return by_mouse(bpy.ops.klee.fix_order)
        other, active = boxes
        other.cuts, other.order, other.after_shell = active.key[1:]
        assert self.cells(self.name) == solid, "the Join changed the solid without a word"
        return by_mouse(bpy.ops.mesh.separate, type="LOOSE")

    def fix_order(self):
        if not Result.status(bpy.context).order_fault:
            return False
        before = self.shown_boxes(self.name)
        by_mouse(bpy.ops.klee.fix_order)
        for obj, key in before.items():
            if obj.get("klee_order", 0) != key[2]:
                box = next(box for box in self.house.boxes if box.key == key)
                assert (box.cuts, obj.get("klee_order", 0) > box.order) == (True, True)
                box.order = obj.get("klee_order", 0)
        return None

    def undo(self):
        if self.step > 0:
            self.travel(bpy.ops.ed.undo, -1)

    def redo(self):
        if self.step + 1 < len(self.history):
            self.travel(bpy.ops.ed.redo, 1)

    def travel(self, operator, steps):
        operator()
        self.step += steps
        self.houses, self.path = copy.deepcopy(self.history[self.step])

    def reload(self):
        save_and_reload(self.folder)
        self.forget_history()

    def cells(self, name):
        return self.houses[name].cells(self.cells("Rooms") if name == "Dungeon" else ())

    def check(self):
        pause()
        assert [result.object.name for result in Result.edit_path()] == self.path
        visible = self.houses.keys() - ({"Rooms"} if "Dungeon" not in self.path else set())
        for name in self.path:
            boxes = self.shown_boxes(name)
            assert sorted(boxes.values()) == sorted(box.key for box in self.houses[name].boxes)
            visible |= {obj.name for obj in boxes}
        assert shown() == visible
        for name, house in self.houses.items():
            result, cells = bpy.data.objects[name], self.cells(name)
            if name == "Rooms" and name not in visible:
                continue  # its matrix is stale, and the dungeon shows its solid
            mesh = in_place(result, house)
            corners = corners_of(frozenset(cells))
            vertices = {tuple(np.round(np.array(vertex.co, float), 2)) for vertex in mesh.verts}
            assert vertices >= set(map(tuple, corners))
            assert mesh.calc_volume(signed=True) == pytest.approx(len(cells), rel=1e-3)
            shown_volume = result["klee_result"]["volume"] * result.matrix_world.determinant()
            assert shown_volume == pytest.approx(len(cells) * np.linalg.det(house.place), rel=1e-3)
            assert not is_out_of_date(result)
            if name in self.path:
                assert_is_as_rebuilt_in_full(result)


@functools.cache
def corners_of(cells):
    return Grid([(*cell, *np.add(cell, 1)) for cell in cells]).corners()


def in_place(obj, house):
    """The object's mesh, in the coordinates of the model's boxes."""
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    mesh.transform(Matrix(np.linalg.inv(house.place) @ np.array(obj.matrix_world)))
    return mesh


@pytest.mark.parametrize("seed", range(4))
def test_results_survive_what_artists_do(seed, tmp_path, monkeypatch):
    # With so few boxes, every rebuild would otherwise start afresh.
    monkeypatch.setattr(rereading, "_MOST_CHANGED", 1)
    monkeypatch.setattr(corner_cache, "_MOST_NEAR", 1)
    monkeypatch.setattr(building, "QUICK_FROM", seed % 2 * 100)
    artist = Artist(seed, tmp_path)
    for _ in range(STEPS):
        artist.act()
        artist.check()
