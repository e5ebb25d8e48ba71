"""Looking at what the operators made, by other means than Klee's own."""

import bmesh
import bpy
import numpy as np

from klee_addon.blender.results import Result, completing, live


def unite(**options):
    assert bpy.ops.klee.union(**options) == {"FINISHED"}
    return bpy.context.view_layer.objects.active


def world_vertices(obj):
    bpy.context.view_layer.update()
    matrix = np.array(obj.matrix_world)
    return np.array([v.co for v in obj.data.vertices], float) @ matrix[:3, :3].T + matrix[:3, 3]


def world_bounds(obj):
    vertices = world_vertices(obj)
    return [*vertices.min(axis=0), *vertices.max(axis=0)]


def solid_volume(obj):
    """The signed volume of the mesh as Blender holds it, which must be closed and valid."""
    assert not obj.data.copy().validate()
    mesh = bmesh.new()
    mesh.from_mesh(obj.data)
    assert all(edge.is_contiguous and edge.calc_length() > 0 for edge in mesh.edges)
    assert all(vertex.is_manifold for vertex in mesh.verts)
    assert all(face.calc_area() > 0 for face in mesh.faces)
    return mesh.calc_volume(signed=True) * abs(obj.matrix_world.determinant())


def area_by_material(obj):
    areas = {}
    for face in obj.data.polygons:
        name = getattr(obj.data.materials[face.material_index], "name", None)
        areas[name] = areas.get(name, 0) + face.area
    return areas


def snapshot():
    """All that an operator which stops must leave as it was."""
    bpy.context.view_layer.update()
    return (
        [
            (o.name, o.visible_get(), o.select_get(), o.hide_render, o.display_type, [*o.keys()])
            for o in bpy.data.objects
        ],
        [len(getattr(bpy.data, kind)) for kind in ("meshes", "texts", "collections", "scenes")],
        [key for key in bpy.context.scene.keys() if key.startswith("klee")],  # noqa: SIM118
    )


def move(obj, *offset):
    obj.location = np.add(obj.location, offset)
    bpy.context.view_layer.update()


def pause():
    """Do what the timer does in a window, once changes have stopped."""
    bpy.context.view_layer.update()
    while task := next((t for t in (live.CHECK, completing.COMPLETE) if t.is_waiting), None):
        task.cancel()
        task.run()


def is_out_of_date(owner):
    bpy.context.view_layer.update()
    return bool(owner["klee_recipe"].get("out_of_date"))


def remarks_on(result):
    """The paragraphs under its figures in the panel."""
    objects = bpy.context.view_layer.objects
    active, objects.active = objects.active, result
    status = Result.status(bpy.context)
    objects.active = active
    return list(filter(None, [status.problem, *status.remarks, *status.warnings]))


def save_and_reload(folder):
    path = str(folder / "saved.blend")
    bpy.ops.wm.save_as_mainfile(filepath=path)
    bpy.ops.wm.open_mainfile(filepath=path)


def shown():
    """The names of the objects that the viewport shows."""
    bpy.context.view_layer.update()
    return {obj.name for obj in bpy.context.view_layer.objects if obj.visible_get()}


def rendered():
    """The names of the objects that a render engine is given, instances included."""
    scene, names = bpy.context.scene, set()

    class Recorder(bpy.types.RenderEngine):
        bl_idname = bl_label = "RECORDER"

        def render(self, depsgraph):
            objects = (each.object for each in depsgraph.object_instances)
            names.update(obj.name for obj in objects if obj.type == "MESH")

    camera = scene.camera = bpy.data.objects.new("Camera", bpy.data.cameras.new("Camera"))
    engine = scene.render.engine
    bpy.utils.register_class(Recorder)
    scene.render.engine, scene.render.resolution_percentage = "RECORDER", 1
    bpy.ops.render.render()
    scene.render.engine = engine
    bpy.utils.unregister_class(Recorder)
    bpy.data.objects.remove(camera)
    return names
