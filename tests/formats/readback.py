"""Written files, as independent readers see them."""

import lib3mf
import numpy as np
import trimesh


def read_3mf_meshes(path):
    """The model, read by lib3mf in strict mode, and its meshes."""
    model = lib3mf.get_wrapper().CreateModel()
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    reader.ReadFromFile(str(path))
    assert reader.GetWarningCount() == 0
    objects, meshes = model.GetMeshObjects(), []
    while objects.MoveNext():
        meshes.append(objects.GetCurrentMeshObject())
    return model, meshes


def read_3mf(path):
    """The model and its one mesh."""
    model, (mesh,) = read_3mf_meshes(path)
    return model, mesh


def read_parts(path):
    """By name, the solids of a file or of the files that stand for it. Each must be closed."""
    if path.suffix in (".stl", ".ply"):
        files = path.parent.glob(f"{path.stem}_*{path.suffix}")
        return {file.stem.removeprefix(f"{path.stem}_"): read_solid(file) for file in files}
    if path.suffix == ".3mf":
        assert all(mesh.IsManifoldAndOriented() for mesh in read_3mf_meshes(path)[1])
    settings = {"split_objects": True, "group_material": False} if path.suffix == ".obj" else {}
    parts = dict(trimesh.load_scene(path, process=False, **settings).geometry)
    for part in parts.values():
        if path.suffix == ".glb":
            part.merge_vertices(merge_norm=True)
        assert part.is_watertight
        assert part.is_winding_consistent
    return parts


def read_solid(path):
    """The mesh, which must be a solid. Formats that repeat vertices are welded by position."""
    extension = path.suffix.lower()
    if extension == ".3mf":
        assert read_3mf(path)[1].IsManifoldAndOriented()
    settings = {"group_material": False, "maintain_order": True} if extension == ".obj" else {}
    scene = trimesh.load_scene(path, process=False, **settings)
    if extension == ".obj":
        # Each material's faces come as a mesh of their own, over all the vertices.
        parts = list(scene.geometry.values())
        vertices, faces = parts[0].vertices, np.vstack([part.faces for part in parts])
    else:
        whole = scene.to_mesh()
        vertices, faces = whole.vertices, whole.faces
    if extension in (".stl", ".glb", ".gltf"):
        vertices, welded = np.unique(vertices + 0.0, axis=0, return_inverse=True)
        faces = welded.ravel()[faces]
    mesh = trimesh.Trimesh(vertices, faces, process=False)
    assert mesh.is_watertight
    assert mesh.is_winding_consistent
    assert volume_of(mesh) > 0
    return mesh


def volume_of(mesh):
    """Taken about the mesh's own corner, so that it is accurate far from the origin too."""
    return trimesh.Trimesh(mesh.vertices - mesh.bounds[0], mesh.faces, process=False).volume
