"""Written files, as independent readers see them."""

import lib3mf
import numpy as np
import trimesh


def read_3mf(path):
    """The model, read by lib3mf in strict mode, and its one mesh."""
    model = lib3mf.get_wrapper().CreateModel()
    reader = model.QueryReader("3mf")
    reader.SetStrictModeActive(True)
    reader.ReadFromFile(str(path))
    assert reader.GetWarningCount() == 0
    meshes = model.GetMeshObjects()
    assert meshes.Count() == 1
    meshes.MoveNext()
    return model, meshes.GetCurrentMeshObject()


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
