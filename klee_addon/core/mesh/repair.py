"""From a Boolean solver's answer to clean outlines.

A solver works on rounded vertices, so where its operands are flush it leaves slivers and paper-thin
skins, and it may name the wrong source for a face. Nothing of its answer is trusted here but that
it is closed and lies in the planes of the operands.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Flags, Floats, Ints, running_total, sort_order, starts_run
from .arrangement import arranged
from .bent_faces import flattened
from .coplanar import face_normals, shared_planes
from .merging import Triangulator, filled
from .outlines import Outlines
from .polygon_mesh import PolygonMesh
from .sheets import split_contacts
from .winding import SURFACE, Layers, labelled_outlines

# In radii. Faces that welding could press together must count as one plane.
_COPLANAR, _EXACT, _BENT = 1.5, 0.1, 4.0


class Repair:
    """Repairs the answers that a solver gives for some operands.

    In an answer, the label of each face is the index of its source among the operands' faces.

    Args:
        sources: The closed operands, with cutters inside out. They have the face data "labels";
            "ranks", of which the highest shows where faces overlap; and "exact_solids", which
            numbers the operands that lie exactly in planes of the grid, and is -1 for the others.
        grid: The ascending coordinates of the boxes' planes, for each axis.
        radius: Vertices and edges that are nearer than this are merged.
    """

    def __init__(self, sources: PolygonMesh, grid: Sequence[Floats], radius: float) -> None:
        self._sources, self._grid, self.radius = sources, grid, radius
        tolerances = radius * np.where(sources.face_data["exact_solids"] >= 0, _EXACT, _COPLANAR)
        self._planes = shared_planes(sources, tolerances)

    def in_planes(self, answer: PolygonMesh) -> tuple[PolygonMesh, float]:
        """The answer with its vertices back on the grid, and each face in its source's plane.

        The number is 0 if that succeeds, and else bounds the volume between faces and their planes.
        """
        planes, limit = self._planes, _BENT * self.radius
        answer = replace(answer, vertices=self._on_grid(answer.vertices))
        if (flat := flattened(answer, self._sources, planes, limit)) is answer:
            return answer, 0.0
        deviations = planes.deviations(flat, planes.plane_of[flat.labels])
        return flat, float((deviations * flat.areas)[deviations > limit].sum())

    def outlines(self, answer: PolygonMesh, unwanted: int) -> Outlines:
        """The clean outlines of an answer that has been through `in_planes`, with their labels.

        The faces that show the `unwanted` label are left out.
        """
        plane_of, normals, layers, layer_of = self._layers(answer)
        sources, source_planes = self._sources, self._planes.plane_of
        is_contested = self._contested(answer, plane_of, layers, len(normals))
        own = np.where(is_contested[plane_of], SURFACE, layer_of[len(sources) :])
        is_wanted = (own == SURFACE) | (layers.labels[own] != unwanted)
        is_offered = is_contested[source_planes]
        offered = sources.with_face_data(
            labels=layer_of[: len(sources)], ranks=None, exact_solids=None
        )
        both = [answer.with_face_data(labels=own).take(is_wanted), offered.take(is_offered)]
        plane_of = np.append(plane_of[is_wanted], source_planes[is_offered])
        edges = self._resolved(
            Outlines.of(PolygonMesh.joined(both), plane_of, normals), layers, is_contested
        )
        return edges.take(edges.labels != unwanted)

    def cleaned(self, answer: PolygonMesh, triangulate: Triangulator) -> PolygonMesh:
        """An answer without slivers or skins, as manifold triangles that a solver can take again.

        Each names some source in its plane, which is enough for `outlines` to find the right one.
        """
        plane_of, normals, layers, layer_of = self._layers(answer)
        sources = np.zeros(len(layers.labels), np.int64)
        sources[layer_of] = np.append(np.arange(len(self._sources)), answer.labels)
        surface = answer.with_face_data(labels=np.full(len(answer), SURFACE))
        edges = self._resolved(
            Outlines.of(surface, plane_of, normals),
            layers._replace(labels=sources),
            np.ones(len(normals), bool),
        )
        edges = edges.straightened(np.ones(len(edges.vertices), bool), self.radius)
        faces = filled(edges, triangulate, polygons=False).with_face_data(planes=None)
        return split_contacts(faces).with_face_data(normals=None) if len(faces) else faces

    def _resolved(self, edges: Outlines, layers: Layers, is_contested: Flags) -> Outlines:
        edges = edges.cancelled().compacted()
        # The vertices that lie on most planes of the grid come first, and so are kept by a weld.
        on_grid = np.sum([np.isin(edges.vertices[:, a], self._grid[a]) for a in range(3)], axis=0)
        order = sort_order(3 - on_grid)
        edges = replace(edges.redirected(np.argsort(order)), vertices=edges.vertices[order])
        edges = arranged(edges.welded(), on_grid[order] == 3, self.radius)
        edges = labelled_outlines(edges, layers, is_contested)
        return replace(edges, vertices=self._on_grid(edges.vertices)).welded().cancelled()

    def _on_grid(self, vertices: Floats) -> Floats:
        return on_planes(vertices, self._grid, self._grid, self.radius / 8)

    def _layers(self, answer: PolygonMesh) -> tuple[Ints, Floats, Layers, Ints]:
        """The plane of each face, all planes' normals, and the layers.

        Last comes the layer of each source, followed by the one that each face names.
        """
        sources, planes = self._sources, self._planes
        looks_back = (
            np.einsum("ij,ij->i", sources.vector_areas, planes.normals[planes.plane_of]) < 0
        )
        keys = np.array([looks_back, sources.labels, sources.face_data["ranks"], planes.plane_of])
        # A face that lies in no operand's plane gets a plane and a layer of its own.
        plane_of, named = planes.plane_of[answer.labels], answer.labels.copy()
        lost = np.flatnonzero(planes.deviations(answer, plane_of) > _BENT * self.radius)
        more, plane_of[lost] = keys[:, named[lost]], len(planes.normals) + np.arange(len(lost))
        more[0], more[3], named[lost] = 0, plane_of[lost], len(sources) + np.arange(len(lost))
        keys, normals = (
            np.hstack([keys, more]),
            np.vstack([planes.normals, face_normals(answer.take(lost))]),
        )

        order = np.lexsort(keys)
        is_first, layer_of = starts_run(*keys[:, order]), np.empty(len(order), np.int64)
        layer_of[order] = running_total(is_first) - 1
        backs, labels, _, layer_planes = keys[:, order[is_first]]
        layer_of = np.append(layer_of[: len(sources)], layer_of[named])
        return plane_of, normals, Layers(layer_planes, 1 - 2 * backs, labels), layer_of

    def _contested(self, answer: PolygonMesh, plane_of: Ints, layers: Layers, count: int) -> Flags:
        """Which of so many planes have several layers, of which the wrong one may be named.

        The faces of one exact solid never overlap, so there it is enough that each face of the
        answer stays within the bounds of its source.
        """
        solids, source_planes = self._sources.face_data["exact_solids"], self._planes.plane_of
        some_solid, is_mixed = np.zeros(count, np.int64), np.zeros(count, bool)
        some_solid[source_planes] = solids
        is_mixed[source_planes[(solids < 0) | (solids != some_solid[source_planes])]] = True
        bounds, own = self._sources.face_bounds().take(answer.labels, axis=0), answer.face_bounds()
        is_mixed[plane_of[((own - bounds) * [[-1], [1]] > self.radius).any(axis=(1, 2))]] = True
        return is_mixed & (np.bincount(layers.planes, minlength=count) > 1)


def on_planes(
    vertices: Floats, planes: Sequence[Floats], targets: Sequence[Floats], reach: float
) -> Floats:
    """(k, 3) vertices rounded to float32, but moved to the target of a plane within reach.

    `planes` has ascending coordinates for each axis, and `targets` has one for each of those.
    """
    moved = vertices.astype(np.float32).astype(np.float64)
    for axis, values in enumerate(vertices.T):
        nearest = np.searchsorted((planes[axis][1:] + planes[axis][:-1]) / 2, values)
        is_near = np.abs(planes[axis][nearest] - values) <= reach
        moved[is_near, axis] = targets[axis][nearest[is_near]]
    return moved + 0.0
