"""Checks that a Boundary is the right mesh, against the brute-force grid."""

import itertools
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from scipy import ndimage, sparse
from scipy.sparse.csgraph import connected_components


def polygons_of(boundary):
    vertices = boundary.polygon_vertices.tolist()
    return [
        vertices[start : start + size]
        for start, size in zip(boundary.polygon_starts, boundary.polygon_sizes, strict=True)
    ]


def edges_of(faces):
    return [(face[i - 1], face[i]) for face in faces for i in range(len(face))]


def count_parts(count, links):
    first, second = np.array(links, int).reshape(-1, 2).T
    graph = sparse.coo_matrix((np.ones(len(first)), (first, second)), shape=(count, count))
    return connected_components(graph, directed=False)[0]


def assert_manifold(faces, vertex_count):
    """Each edge has two faces that run opposite ways, and each vertex has one fan of faces."""
    edges = edges_of(faces)
    number = {edge: index for index, edge in enumerate(edges)}
    assert len(number) == len(edges)
    assert all((b, a) in number for a, b in edges)
    turns = [
        (number[face[i - 1], face[i]], number[face[i - 1], face[i - 2]])
        for face in faces
        for i in range(len(face))
    ]
    assert count_parts(len(edges), turns) == vertex_count == len({a for a, _ in edges})


def _plane_and_area(points):
    """The axis that a flat polygon lies across, and its signed area, exactly."""
    (axis,) = np.flatnonzero((points == points[0]).all(axis=0))
    u, v = ([Fraction(c) for c in points[:, (axis + step) % 3].tolist()] for step in (1, 2))
    return axis, sum(u[i - 1] * v[i] - u[i] * v[i - 1] for i in range(len(u))) / 2


def assert_covers_surface(vertices, faces, labels, grid):
    """In every plane, faces of each direction and label have just the grid's area."""
    found = Counter()
    for face, label in zip(faces, labels, strict=True):
        axis, area = _plane_and_area(vertices[face])
        assert area != 0
        assert len(np.unique(vertices[face], axis=0)) == len(face)
        found[axis, vertices[face[0], axis], area > 0, label] += abs(area)
    widths = [[0, *np.diff([Fraction(c) for c in planes.tolist()]), 0] for planes in grid.planes]
    expected = Counter()
    for axis in range(3):
        kinds = grid.faces(axis)
        across = [widths[other] for other in range(3) if other != axis]
        for plane, i, j in np.argwhere(kinds):
            kind = kinds[plane, i, j]
            key = axis, grid.planes[axis][plane], kind > 0, abs(kind) - 1
            expected[key] += across[0][i] * across[1][j]
    assert found == expected


def face_turns(grid):
    """The points where the outline of some face turns, and the number of maximal faces."""
    points, face_count = set(), 0
    for axis in range(3):
        faces = grid.faces(axis)
        a, b, c, d = faces[:, :-1, :-1], faces[:, 1:, :-1], faces[:, :-1, 1:], faces[:, 1:, 1:]
        turns = np.moveaxis(((a != b) | (c != d)) & ((a != c) | (b != d)), 0, axis)
        for index in np.argwhere(turns):
            points.add(tuple(planes[i] for planes, i in zip(grid.planes, index, strict=True)))
        for plane in faces:
            face_count += sum(ndimage.label(plane == kind)[1] for kind in set(plane.flat) - {0})
    return points, face_count


def _count_faces(vertices, polygons, labels):
    """Faces, once polygons that were cut from the same one are put together again."""
    kinds = [
        (axis, area > 0, label)
        for (axis, area), label in zip(
            (_plane_and_area(vertices[polygon]) for polygon in polygons), labels, strict=True
        )
    ]
    sides = {}
    for index, polygon in enumerate(polygons):
        for edge in edges_of([polygon]):
            sides.setdefault((frozenset(edge), kinds[index]), []).append(index)
    return count_parts(len(polygons), [pair for pair in sides.values() if len(pair) == 2])


def assert_right_mesh(boundary, grid, contacts="split"):
    """All that the mesh promises: exact figures, only the needed vertices, closed, maximal."""
    vertices, corners = boundary.vertices, grid.corners()
    assert boundary.volume == grid.volume()
    assert boundary.area == pytest.approx(grid.area(), rel=1e-15)
    assert boundary.corner_count == len(corners)

    triangles, polygons = boundary.triangles.tolist(), polygons_of(boundary)
    triangle_labels, polygon_labels = (
        [0] * len(faces) if labels is None else labels.tolist()
        for faces, labels in (
            (triangles, boundary.triangle_labels),
            (polygons, boundary.polygon_labels),
        )
    )
    assert_covers_surface(vertices, triangles, triangle_labels, grid)
    assert_covers_surface(vertices, polygons, polygon_labels, grid)
    needed, face_count = face_turns(grid)
    assert _count_faces(vertices, polygons, polygon_labels) == face_count
    assert boundary.shell_count == count_parts(len(vertices), edges_of(triangles))

    points = set(map(tuple, vertices.tolist()))
    assert set(corners) <= needed <= points
    if contacts == "weld":
        assert len(vertices) == len(needed)
        for faces in (triangles, polygons):
            edges = Counter(edges_of(faces))
            assert all(edges[b, a] == count for (a, b), count in edges.items())
        return
    for faces in (triangles, polygons):
        assert_manifold(faces, len(vertices))
    for point in points - needed:
        assert _lies_on_pinched_edge(point, grid)


def _lies_on_pinched_edge(point, grid):
    sides = [
        [np.searchsorted(planes, coordinate, side) for side in ("left", "right")]
        for planes, coordinate in zip(grid.planes, point, strict=True)
    ]
    around = np.array([grid.filled[index] for index in itertools.product(*sides)]).reshape(2, 2, 2)
    return around.sum() == 4 and any(
        np.array_equal(around, np.flip(around, axis)) and np.array_equal(around, np.flip(around))
        for axis in range(3)
    )


def assert_fills(boxes, labels, planes, cells):
    """The boxes are disjoint, and give just these cells their labels. -1 is an empty cell."""
    painted = np.full(cells.shape, -1)
    for box, label in zip(boxes, np.zeros(len(boxes)) if labels is None else labels, strict=True):
        ranks = [np.searchsorted(planes[axis], box[:, axis]) for axis in range(3)]
        assert all((planes[axis][ranks[axis]] == box[:, axis]).all() for axis in range(3))
        span = tuple(slice(*pair + 1) for pair in ranks)
        assert painted[span].size > 0
        assert (painted[span] == -1).all()
        painted[span] = label
    assert np.array_equal(painted, cells)
