"""From a Boolean solver's answer to clean outlines.

A solver works on rounded vertices, so where its operands are flush it leaves slivers and paper-thin
skins, and it may name the wrong source for a face. Nothing of its answer is trusted here but that
it is closed and lies in the planes of the operands.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..base.arrays import Floats, Ints, running_total, sort_order, starts_run
from .arrangement import arranged
from .bent_faces import flattened
from .coplanar import face_normals, shared_planes
from .outlines import Outlines
from .polygon_mesh import PolygonMesh
from .winding import SURFACE, Layers, labelled_outlines

# In radii. Faces that welding could press together must count as one plane.
_COPLANAR, _EXACT, _BENT = 1.5, 0.1, 4.0


class Repair:
    """Repairs the answers that a solver gives for some operands.

    In an answer, the label of each face is the index of its source among the operands' faces.

    Args:
        sources: The closed operands, with cutters inside out. They have the face data "labels";
            "ranks", of which the highest shows where faces overlap; and "is_exact", for the faces
            that lie exactly in planes of the grid.
        grid: The ascending coordinates of the boxes' planes, for each axis.
        radius: Vertices and edges that are nearer than this are merged.
    """

    def __init__(self, sources: PolygonMesh, grid: Sequence[Floats], radius: float) -> None:
        self._sources, self._grid, self.radius = sources, grid, radius
        tolerances = radius * np.where(sources.face_data["is_exact"], _EXACT, _COPLANAR)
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

    def outlines(self, answer: PolygonMesh) -> Outlines:
        """The clean outlines of an answer that has been through `in_planes`, with their labels."""
        plane_of, normals, layers, layer_of = self._layers(answer)
        sources, source_planes = (
            self._sources.with_face_data(labels=layer_of),
            self._planes.plane_of,
        )
        is_contested = layers.contested(len(normals))[source_planes]
        answer = answer.with_face_data(labels=np.full(len(answer), SURFACE))
        offered = sources.take(is_contested).with_face_data(ranks=None, is_exact=None)
        both = PolygonMesh.joined([answer, offered])
        edges = Outlines.of(both, np.append(plane_of, source_planes[is_contested]), normals)
        edges = edges.cancelled().compacted()

        # The vertices that lie on most planes of the grid come first, and so are kept by a weld.
        on_grid = np.sum([np.isin(edges.vertices[:, a], self._grid[a]) for a in range(3)], axis=0)
        order = sort_order(3 - on_grid)
        edges = replace(edges.redirected(np.argsort(order)), vertices=edges.vertices[order])
        edges = labelled_outlines(
            arranged(edges.welded(), on_grid[order] == 3, self.radius), layers
        )
        return replace(edges, vertices=self._on_grid(edges.vertices)).welded().cancelled()

    def _on_grid(self, vertices: Floats) -> Floats:
        return on_planes(vertices, self._grid, self._grid, self.radius / 8)

    def _layers(self, answer: PolygonMesh) -> tuple[Ints, Floats, Layers, Ints]:
        """The plane of each face, all planes' normals, the layers, and the layer of each source."""
        sources, planes = self._sources, self._planes
        plane_of = planes.plane_of[answer.labels]
        # A face that lies in no operand's plane gets a plane and a layer of its own.
        is_lost = planes.deviations(answer, plane_of) > _BENT * self.radius
        lost = answer.take(is_lost)
        plane_of[is_lost] = len(planes.normals) + np.arange(len(lost))
        normals = np.vstack([planes.normals, face_normals(lost)])
        looks_back = np.einsum("ij,ij->i", sources.vector_areas, normals[planes.plane_of]) < 0
        keys = np.array([looks_back, sources.labels, sources.face_data["ranks"], planes.plane_of])
        more = keys[:, lost.labels]
        more[0], more[3] = 0, plane_of[is_lost]
        keys = np.hstack([keys, more])
        order = np.lexsort(keys)
        is_first, layer_of = starts_run(*keys[:, order]), np.empty(len(order), np.int64)
        layer_of[order] = running_total(is_first) - 1
        backs, labels, _, layer_planes = keys[:, order[is_first]]
        return (
            plane_of,
            normals,
            Layers(layer_planes, 1 - 2 * backs, labels),
            layer_of[: len(sources)],
        )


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
