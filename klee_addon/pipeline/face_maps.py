"""UVs, colours and normals that vary across a face: a linear map of position for each face.

A map is a part of a face's label, so faces merge only where their maps agree, and each face of the
solid knows its map. A face of a box on which several maps meet is a *patchwork*. It has one label
while the boxes are united, and is cut along the borders between its maps afterwards.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from ..core.base.arrays import (
    Flags,
    Floats,
    Ints,
    first_equal,
    packed,
    ranges,
    reduce_runs,
    run_numbers,
    run_offsets,
)
from ..core.mesh.cutting import cut_into_regions
from ..core.mesh.linear_maps import LinearMaps
from ..core.mesh.merging import Triangulator, merged, planar_patches
from ..core.mesh.polygon_mesh import PolygonMesh, unit
from ..core.mesh.triangles import TriangleSearch, edge_planes, triangle_normals
from .mesh_object import MORE_UVS, MeshObject

NO_MAP = 0  # the first map, which is 0 everywhere

_UV_TOLERANCE = 2.0**-14  # a quarter of a pixel, in a texture of 4,096
_TOLERANCE = 2.0**-10  # for colours and normals
_PARALLEL = 0.999  # the cosine between two normals


class Channels(NamedTuple):
    """What the values of a map are, in this order. All zeros stand for none."""

    uv_names: tuple[str, ...]  # two values for each UV map; the first is the one that renders
    colour_name: str  # four values, if there is a name
    has_normals: bool  # three values

    @property
    def uvs(self) -> slice:
        return slice(0, 2 * len(self.uv_names))

    @property
    def colours(self) -> slice:
        return slice(self.uvs.stop, self.uvs.stop + 4 * bool(self.colour_name))

    @property
    def normals(self) -> slice:
        return slice(self.colours.stop, self.colours.stop + 3 * self.has_normals)

    @property
    def is_uv(self) -> Flags:
        return np.arange(self.normals.stop) < self.uvs.stop

    @property
    def tolerances(self) -> Floats:
        """How far each value may differ between maps that count as the same."""
        return np.where(self.is_uv, _UV_TOLERANCE, _TOLERANCE)


class MappedTriangles(NamedTuple):
    corners: Floats  # (t, 3, 3)
    maps: Ints  # (t,)


@dataclass(frozen=True, kw_only=True)
class FaceMaps:
    """The maps of a box set's faces, in the space of its rows.

    A number from `len(table.values)` on stands for a patchwork.
    """

    channels: Channels
    table: LinearMaps
    repeats: Flags  # (m,) whether all materials that use each map repeat with whole tiles
    of_faces: Ints  # (n, 2, 3) for the rows
    of_triangles: Ints  # (t,) for the meshes of the non-boxes
    pieces: MappedTriangles  # of all patchworks
    piece_counts: Ints  # for each patchwork
    smooth_tools: MappedTriangles  # of cutters and clips, whose normals show even if no label does
    checksums: Ints  # (n,) change with each row's UVs, colours and normals
    tolerance: float  # how far a face of the solid may be from where its map was read
    triangulate: Triangulator

    def in_order(self) -> "FaceMaps":
        """Without unused maps, and numbered by their values alone.

        Where faces of one material coincide the highest number shows, which is the finest texture.
        """
        count = len(self.repeats)
        is_used = np.zeros(count + len(self.piece_counts), bool)
        is_used[self.of_faces] = is_used[self.of_triangles] = is_used[self.smooth_tools.maps] = True
        is_used[self.pieces.maps[is_used[count:].repeat(self.piece_counts)]] = True
        is_used[NO_MAP] = False
        order = self.table.order(self.repeats[:, None] & self.channels.is_uv)
        kept = np.append(NO_MAP, order[is_used[order]])
        numbers = np.zeros(len(is_used), np.int64)
        numbers[kept] = np.arange(len(kept))

        piece_maps, patchworks = numbers[self.pieces.maps], np.flatnonzero(is_used[count:])
        ends = [
            reduce_runs(f, piece_maps, self.piece_counts)[patchworks]
            for f in (np.minimum, np.maximum)
        ]
        patchworks = patchworks[np.lexsort(ends)]
        numbers[count + patchworks] = len(kept) + np.arange(len(patchworks))
        counts = self.piece_counts[patchworks]
        pieces = ranges(run_offsets(self.piece_counts)[patchworks], counts)
        pieces = pieces[np.lexsort((piece_maps[pieces], run_numbers(counts)))]
        return replace(
            self,
            table=self.table.take(kept),
            repeats=self.repeats[kept],
            of_faces=numbers[self.of_faces],
            of_triangles=numbers[self.of_triangles],
            pieces=MappedTriangles(self.pieces.corners[pieces], piece_maps[pieces]),
            piece_counts=counts,
            smooth_tools=self.smooth_tools._replace(maps=numbers[self.smooth_tools.maps]),
        )

    def without_patchworks(self, mesh: MeshObject, *, polygons: bool) -> MeshObject:
        """From a mesh with the face data "labels" and "maps", one in which each map is linear."""
        first = len(self.table.values)
        is_patchwork = mesh.face_data["maps"] >= first
        if not is_patchwork.any():
            return mesh
        keyed = PolygonMesh(mesh.positions, mesh.loops.astype(np.int64), mesh.sizes)
        keyed = keyed.with_face_data(labels=packed(mesh.labels, mesh.face_data["maps"]))
        is_near = keyed.faces_at(keyed.take(is_patchwork).used())
        near, far = keyed.take(is_near).with_stored_normals(), keyed.take(~is_near)
        pinned = far.used() | _keeps_sheets_apart(near)

        is_concave = is_patchwork[is_near] & _is_concave(near)
        if is_concave.any():
            every = np.ones(len(pinned), bool)
            convex = merged(near.take(is_concave), every, 0.0, self.triangulate, polygons=False)
            near = near.take(~is_concave).then(convex)
        near = self._cut(near)
        pinned = np.pad(pinned, (0, len(near.vertices) - len(pinned)))
        near = merged(near, pinned, self.tolerance / 2, self.triangulate, polygons=polygons)
        whole = near.with_face_data(normals=None).then(far)
        # The old vertices keep their exact coordinates.
        vertices = np.vstack([mesh.vertices, whole.vertices[len(mesh.vertices) :] - mesh.origin])
        face_data = {"labels": whole.labels >> 32, "maps": whole.labels & 0xFFFFFFFF}
        mesh = replace(mesh, vertices=vertices, loops=whole.loops, sizes=whole.sizes)
        return replace(mesh, face_data=face_data, loop_data={}).compacted()

    def _cut(self, mesh: PolygonMesh) -> PolygonMesh:
        """With each face of a patchwork cut into pieces. Labels have the map in their low bits."""
        patchworks = (mesh.labels & 0xFFFFFFFF) - len(self.table.values)
        faces = np.flatnonzero(patchworks >= 0)
        counts = self.piece_counts[patchworks[faces]]
        firsts = run_offsets(self.piece_counts)[patchworks[faces]]
        corners, maps = self.pieces
        walls = edge_planes(corners, triangle_normals(corners))
        pairs = faces.repeat(counts), ranges(firsts, counts)
        mesh, found = cut_into_regions(mesh, *pairs, walls, maps, self.tolerance)
        labels = np.where(found < 0, mesh.labels, packed(mesh.labels >> 32, maps[found]))
        return mesh.with_face_data(labels=labels)

    def with_values(self, mesh: MeshObject) -> MeshObject:
        """A mesh without patchworks with its UVs, colours and normals, in place of its "maps"."""
        numbers, channels = mesh.face_data["maps"], self.channels
        data: dict[str, Floats | None] = {}
        if channels.uv_names:
            uvs = self._on_loops(mesh, numbers, channels.uvs)
            for place, name in enumerate(channels.uv_names):
                data[MORE_UVS + name if place else "uvs"] = uvs[:, 2 * place : 2 * place + 2]
            if mesh.uvs is not None:  # spots of a palette
                has_uvs = self.has(slice(0, 2))[numbers].repeat(mesh.sizes)
                data["uvs"] = np.where(has_uvs[:, None], uvs[:, :2], mesh.uvs)
        if channels.has_normals:
            data["normals"] = self._normals(mesh)
        if channels.colour_name:
            colours = self._on_loops(mesh, numbers, channels.colours).clip(0, [*[np.inf] * 3, 1])
            is_even = ~self.has(channels.colours)[numbers][mesh.face_of]
            colours[is_even] = 1 if mesh.colours is None else mesh.colours[mesh.face_of[is_even]]
            data["colours"], means = colours, mesh.means(colours)
            mesh = replace(mesh.with_face_data(colours=means), colour_name=channels.colour_name)
        mesh = mesh.with_face_data(maps=None).with_loop_data(**data)
        return replace(mesh, uv_name=channels.uv_names[0]) if channels.uv_names else mesh

    def _on_loops(self, mesh: MeshObject, numbers: Ints, columns: slice) -> Floats:
        values, gradients = self.table.values[:, columns], self.table.gradients[:, :, columns]
        maps = self.table._replace(values=values, gradients=gradients).take(numbers)
        return maps.on_loops(mesh, mesh.origin)

    def _normals(self, mesh: MeshObject) -> Floats | None:
        smooth, maps = self._smooth_faces(mesh)
        faces, normals = mesh.take(smooth), np.zeros((len(mesh.loops), 3))
        found = unit(self._on_loops(faces, maps, self.channels.normals))
        # Those of a cutter, or of a mesh that is inside out, point into the solid.
        is_inward = np.einsum("ij,ij->i", faces.means(found), faces.normals) < 0
        found[is_inward[faces.face_of]] *= -1
        normals[ranges(mesh.starts[smooth], faces.sizes)] = found
        return normals if len(smooth) else None

    def has(self, columns: slice) -> Flags:
        """(m,) which maps give any of these values."""
        slopes = np.count_nonzero(self.table.gradients[:, :, columns], axis=(1, 2))
        return slopes + np.count_nonzero(self.table.values[:, columns], axis=1) > 0

    def _smooth_faces(self, mesh: MeshObject) -> tuple[Ints, Ints]:
        """The faces that lie on a smooth triangle, and its map. A cut through a mesh is flat."""
        numbers, (corners, tool_maps) = mesh.face_data["maps"].copy(), self.smooth_tools
        centres = mesh.means(mesh.positions[mesh.loops])

        def lie_on(faces: Ints, maps: Ints) -> Flags:
            own = self.table.take(maps)
            heights = np.einsum("ij,ij->i", centres[faces] - own.centres, own.normals)
            cosines = np.einsum("ij,ij->i", mesh.normals[faces], own.normals)
            return (np.abs(heights) <= 2 * self.tolerance) & (np.abs(cosines) >= _PARALLEL)

        is_smooth = self.has(self.channels.normals)[numbers]
        is_smooth[is_smooth] = lie_on(np.flatnonzero(is_smooth), numbers[is_smooth])
        if len(corners):
            flat = np.flatnonzero(~is_smooth)
            face, tool = TriangleSearch(corners).near(
                centres[flat], mesh.normals[flat], self.tolerance
            )
            is_on = lie_on(flat[face], tool_maps[tool])
            numbers[flat[face[is_on]]], is_smooth[flat[face[is_on]]] = tool_maps[tool[is_on]], True
        return np.flatnonzero(is_smooth), numbers[is_smooth]


class MapLabels(NamedTuple):
    """What each of m labels stands for; see `map_labels`."""

    looks: Ints  # (m,) ascending: into the materials and tints of the box set
    maps: Ints  # (m,)
    face_maps: FaceMaps


def _is_concave(mesh: PolygonMesh) -> Flags:
    edges = mesh.vertices[mesh.heads] - mesh.vertices[mesh.loops]
    turns = np.einsum(
        "ij,ij->i", np.cross(edges, edges[mesh.following]), mesh.normals[mesh.face_of]
    )
    return np.bincount(mesh.face_of, turns < 0, len(mesh)) > 0


def _keeps_sheets_apart(mesh: PolygonMesh) -> Flags:
    """The vertices that a manifold mesh needs on an edge where it touches itself.

    Those are the copies of one point, and the midpoints, which lie between just two flat patches.
    """
    copies = first_equal(mesh.vertices.T)
    meetings = np.unique(packed(mesh.loops, planar_patches(mesh)[mesh.face_of]))
    patch_counts = np.bincount(meetings >> 32, minlength=len(copies))
    return (np.bincount(copies)[copies] > 1) | (patch_counts <= 2)
