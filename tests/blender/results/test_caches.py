"""A result that follows its boxes works out only what changed, and ends as a full rebuild does."""

import bpy
import numpy as np
import pytest

from klee_addon.blender.figures import load_figures
from klee_addon.blender.results import Result, building, caches, live
from klee_addon.core.incremental import corner_cache
from tests.blender.builders import add_box, add_boxes, new_material, select_only
from tests.blender.faces.textures import aligned, primitive, set_uvs, textured
from tests.blender.outcomes import move, pause, save_and_reload, unite
from tests.blender.results.rebuilds import assert_is_as_rebuilt_in_full

COUNT = 40


@pytest.fixture(autouse=True)
def few_boxes_count_as_many(monkeypatch):
    monkeypatch.setattr(building, "QUICK_FROM", 10)
    monkeypatch.setattr("klee_addon.blender.results.completing.QUICK_FROM", 10)
    monkeypatch.setattr(live, "BUDGET", 100)


@pytest.fixture
def work(monkeypatch):
    """The number of objects in each reading, and of rows in each search for corners."""
    counts = {"objects": [], "rows": []}

    def count(module, name, kind, position):
        function = getattr(module, name)

        def counted(*arguments, **keywords):
            counts[kind].append(len(arguments[position]))
            return function(*arguments, **keywords)

        monkeypatch.setattr(module, name, counted)

    count(building, "read_objects", "objects", 1)
    count(corner_cache, "corner_steps", "rows", 0)
    return counts


class Street:
    """A row of overlapping boxes, with materials, UVs, orders, cutters and a clip."""

    def __init__(self, seed, **options):
        self.random = np.random.default_rng(seed)
        self.materials = [textured("Brick"), new_material("Stone"), new_material("Wood")]
        self.boxes = [self.new_box(place) for place in range(COUNT)]
        for box in self.boxes[::5]:
            box["klee_cutter"], box["klee_order"] = True, int(self.random.integers(-1, 2))
        self.boxes[7]["klee_after_shell"] = True
        others = [add_box((-9, -9, -9, 2 * COUNT - 3, 9, 9))]
        others[0]["klee_clip"] = True
        if "non_boxes" in options:
            others += [
                primitive("cylinder", self.materials[0], vertices=6, location=(x, 1, 1))
                for x in (9.3, 50.4)
            ]
        select_only(*self.boxes, *others)
        self.result = unite(keep_uvs=True, cutter_materials=True, **options)
        bpy.ops.klee.edit_sources()
        move(self.boxes[1], 0, 0, 1)
        pause()

    def new_box(self, place):
        low = np.add(self.random.integers(0, 3, 3), (2 * place, 0, 0))
        bounds, material = [*low, *low + self.random.integers(2, 5, 3)], self.any_material()
        return aligned(bounds, material) if place % 3 == 0 else add_box(bounds, material=material)

    def any_material(self):
        return self.materials[self.random.integers(len(self.materials))]

    def move(self, box):
        box.location = np.add(box.location, (0, 0.5, 0)) + self.random.integers(-1, 2, 3)

    def resize(self, box):
        box.scale.z *= 2

    def reshape(self, box):
        for vertex in box.data.vertices:
            vertex.co.y *= 2
        box.data.update()

    def add(self, _):
        self.boxes.append(self.new_box(int(self.random.integers(COUNT))))

    def delete(self, box):
        self.boxes.remove(box)
        select_only(box)
        bpy.ops.object.delete()

    def paint_a_face(self, box):
        box.data.materials.append(self.any_material())
        box.data.polygons[self.random.integers(6)].material_index = len(box.data.materials) - 1

    def paint_the_result(self, _):
        mesh = self.result.data
        face = max(mesh.loop_triangles, key=lambda triangle: triangle.center.z)
        point, normal = self.result.matrix_world @ face.center, face.normal
        paint = next(m for m in self.materials if m != mesh.materials[face.material_index])
        Result.of(self.result).paint(bpy.context, np.array(point), np.array(normal), paint)

    def change_material(self, box):
        box.material_slots[0].material = self.any_material()

    def recolour(self, box):
        box.color = (*self.random.random(3), 1)

    def recolour_and_delete(self, box):
        self.recolour(self.boxes[self.boxes.index(box) - 1])
        self.delete(box)

    def unwrap(self, box):
        set_uvs(box, lambda point, _: point[:2])

    def switch(self, box):
        select_only(box)
        bpy.ops.klee.toggle_cutters()

    def reorder_unnoticed(self, box):
        box["klee_order"] = box.get("klee_order", 0) + 1
        self.move(self.boxes[self.boxes.index(box) - 1])

    def move_a_disabled_box(self, box):
        box.hide_viewport = True
        bpy.context.view_layer.update()
        self.move(box)
        self.move(self.boxes[self.boxes.index(box) - 1])
        bpy.context.view_layer.update()
        box.hide_viewport = False

    EDITS = (
        *(move, resize, reshape, add, delete, paint_a_face, change_material, recolour),
        *(recolour_and_delete, unwrap, switch, reorder_unnoticed, move_a_disabled_box),
        paint_the_result,
    )

    def edit(self, edit):
        print(edit.__name__)
        edit(self, self.boxes[self.random.integers(len(self.boxes))])


@pytest.mark.parametrize(
    ("seed", "options"),
    [
        (0, {}),
        (1, {"shell": 0.25, "faces": "TRIANGLES", "contacts": "WELD"}),
        (2, {"non_boxes": "JOIN", "fill_cavities": True}),
    ],
)
def test_each_edit_reads_few_objects_and_gives_what_a_full_rebuild_does(seed, options, work):
    street = Street(seed, **options)
    for edit in Street.EDITS:
        work["objects"].clear()
        street.edit(edit)
        assert bpy.ops.klee.update() == {"FINISHED"}
        assert max(work["objects"]) <= 3
        assert_is_as_rebuilt_in_full(street.result, with_topology=False)
    pause()
    assert_is_as_rebuilt_in_full(street.result)


def test_live_finds_corners_only_near_the_change(work):
    street = Street(4)
    for edit in (Street.move, Street.resize, Street.add, Street.delete, Street.paint_a_face):
        work["rows"].clear()
        street.edit(edit)
        pause()
        assert 0 < max(work["rows"]) < COUNT / 3
        assert_is_as_rebuilt_in_full(street.result)


def test_an_edited_material_is_noticed():
    street = Street(5)
    street.materials[1].name = "A stone"
    street.materials[1].diffuse_color = (1, 0, 0, 1)
    street.edit(Street.move)
    pause()
    assert_is_as_rebuilt_in_full(street.result)


@pytest.fixture
def open_room():
    """An edited result, whose first box closes a cavity once it is moved down by 1."""
    boxes = add_boxes([(0, 0, 4, 3, 3, 5), (0, 0, 0, 3, 3, 3), (1, 1, 1, 2, 2, 3)])
    boxes[2]["klee_cutter"] = True
    add_boxes([(3 + x, 0, 0, 4 + x, 1, 1) for x in range(12)])
    result = unite()
    bpy.ops.klee.edit_sources()
    pause()
    return result, boxes[0]


@pytest.mark.parametrize("then", [pause, lambda: bpy.ops.klee.finish_editing()])
def test_cavities_are_counted_in_the_pause_or_at_finish(open_room, then):
    result, lid = open_room
    move(lid, 0, 0, -1)
    live.settle()
    assert (load_figures(result).volume, load_figures(result).cavities) == (27 + 9 - 2 + 12, None)
    then()
    assert (load_figures(result).cavities, load_figures(result).cavity_volume) == (1, 2)


def test_a_file_saved_before_the_pause_gets_its_figures_when_it_is_opened(open_room, tmp_path):
    move(open_room[1], 0, 0, -1)
    live.settle()
    save_and_reload(tmp_path)
    pause()
    assert load_figures(Result.edited().object).cavities == 1


def test_the_cache_goes_when_edit_ends_or_live_goes_off(open_room):
    result, lid = open_room
    assert len(caches._caches) == 1
    bpy.ops.klee.finish_editing()
    pause()
    assert not caches._caches
    result.klee_live = True
    move(lid, 0, 0, -1)
    pause()
    assert len(caches._caches) == 1
    result.klee_live = False
    pause()
    assert not caches._caches
