"""Reading only the objects that changed gives the faces and UVs that reading them all does."""

import bpy
import numpy as np
import pytest

from klee_addon.blender.results.digest import maps_digest
from klee_addon.blender.scene import read_objects
from klee_addon.blender.scene.splicing import spliced
from klee_addon.core.base.steps import run
from klee_addon.pipeline.options import Options
from klee_addon.pipeline.storage import Storage
from klee_addon.pipeline.uniting import solid_steps
from tests.blender.builders import add_box
from tests.blender.faces.textures import aligned, cube, primitive, set_uvs, textured

OPTIONS = Options(keep_uvs=True, cutter_materials=True, non_boxes="JOIN")


def loops_of(box_set):
    """For each loop, in a fixed order: its place, its face's centre, its normal and its UV."""
    mesh = run(solid_steps(box_set, OPTIONS, Storage())).mesh
    points = mesh.positions[mesh.loops]
    places = np.hstack([points, mesh.means(points)[mesh.face_of]]).round(4)
    turns = 2 * np.pi * mesh.uvs  # so that whole tiles do not count
    table = np.hstack([places, mesh.loop_data["normals"], np.cos(turns), np.sin(turns)])
    return table[np.lexsort(places.T)]


@pytest.mark.parametrize("seed", range(2))
def test_objects_that_change_in_turn(seed):
    random, brick = np.random.default_rng(seed), textured("Brick")

    def any_box():
        low = random.integers(0, 3, 3)
        return [*low, *low + random.integers(1, 3, 3)]

    objects = [make(any_box(), brick) for make in (aligned, cube) * 4]
    set_uvs(objects[1], lambda *_: random.random(2))
    objects[3]["klee_cutter"] = True
    objects += [
        add_box(any_box()),
        primitive("cylinder", brick, vertices=6, smooth=True, location=(9, 0, 0)),
    ]
    current = read_objects(bpy.context, objects, OPTIONS)
    for number, obj in enumerate(objects):
        obj.location.x += 1
        places = np.append(np.arange(len(objects)), number)
        places[number] = -1
        current = spliced(current, read_objects(bpy.context, [obj], OPTIONS), places, objects)
        whole = read_objects(bpy.context, objects, OPTIONS)
        assert maps_digest(current) == maps_digest(whole)
        assert len(current.face_maps.repeats) == len(whole.face_maps.repeats)
        if number % 3 == 0:
            np.testing.assert_allclose(loops_of(current), loops_of(whole), atol=2e-3)
