"""Which face of which row shows at a point on the surface of a solid.

It looks at the rows that hold the space just behind the point and just in front of it, and applies
the engine's rules for labels (docs/engine.md, Layers). No mesh of the solid is needed.

A face of a box is numbered 3 * side + axis, with side 0 for low and 1 for high.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, packed, ranges, run_numbers, run_offsets
from ..base.box_tree import BoxTree
from ..csg import Operation, Rows
from ..mesh.triangles import TriangleSearch

NO_ROW = -1


class Origins(NamedTuple):
    """Where the surface at each of q points comes from. Rows are NO_ROW for a point off it."""

    rows: Ints  # (q,) whose face makes the surface: a row that adds, cuts or clips
    faces: Ints  # (q,) that face; for a row with a mesh, the number of the triangle
    shown_rows: Ints  # (q,) whose label the surface has: a cutter that paints, or the row behind
    shown_faces: Ints  # (q,) as `faces`; -1 where the inside of a mesh was cut open
    points: Floats  # (q, 3) where each point was before Grow and Shell moved its face
    normals: Floats  # (q, 3) the outward normal there, which a shell may have reversed

    def with_entries(self, places: Ints, others: "Origins") -> "Origins":
        """A copy with the others at these places."""
        copy = Origins(*(each.copy() for each in self))
        for own, other in zip(copy, others, strict=True):
            own[places] = other
        return copy


Search = Callable[[Floats, Floats], Origins]  # from points and normals


class Meshes(NamedTuple):
    """Closed meshes that some rows stand for. Such a row's box is only the bounds."""

    corners: Floats  # (t, 3, 3)
    rows: Ints  # (t,)
    paints: Flags  # (t,) as in `Rows`


NO_MESHES = Meshes(np.empty((0, 3, 3)), np.empty(0, np.int64), np.empty(0, bool))


class Provenance:
    """Prepared once for a solid, and then asked about any number of points.

    `rows` are snapped already. `reach` is how far a point may lie off the surface, and must be
    less than the solid's thinnest wall.
    """

    def __init__(
        self,
        rows: Rows,
        reach: float,
        *,
        meshes: Meshes = NO_MESHES,
        grow: float = 0.0,
        shell: float = 0.0,
    ) -> None:
        self._rows, self._reach, self._meshes = rows, reach, meshes
        self._grow, self._shell = grow, shell
        clips = np.flatnonzero(rows.does(Operation.CLIP))
        self._is_clipped = rows.is_clipped or len(clips) > 0
        # Rows go by their turn here, so that the highest number is the last to apply.
        self._row_of = np.append(clips, rows.in_turn)
        self._boxes = rows.boxes[self._row_of]
        self._tree = BoxTree(self._boxes)
        self._triangles = TriangleSearch(meshes.corners)
        self._row_of = np.append(self._row_of, NO_ROW)  # so that the turn -1 stands for none
        self._adds, self._cuts, self._clips = (
            np.append(rows.does(operation), False)[self._row_of] for operation in Operation
        )
        self._is_mesh = np.isin(self._row_of, meshes.rows)

    def at(self, points: Floats, normals: Floats) -> Origins:
        """For (q, 3) points on the surface, with its (q, 3) outward unit normals."""
        grown = self._grown if self._grow else self._unmoved
        if not self._shell:
            return self._moved(self._unmoved, points, normals, self._grow)
        # One surface of a shell is that of the solid, and the other has moved. The inner one of
        # the two faces against the face that it comes from.
        sign = 1 if self._shell > 0 else -1
        found = grown(points, -sign * normals)
        if len(lost := np.flatnonzero(found.rows == NO_ROW)):
            more = self._moved(grown, points[lost], sign * normals[lost], self._shell, self._grow)
            found = found.with_entries(lost, more)
        return found

    def _unmoved(self, points: Floats, normals: Floats) -> Origins:
        """The same for the solid as it is before Grow and Shell."""
        point, turn = self._tree.pairs(points - self._reach, points + self._reach)
        order = np.argsort(turn, kind="stable")
        point, turn = point[order], turn[order]
        behind = self._holds(points - self._reach * normals, point, turn)
        front = self._holds(points + self._reach * normals, point, turn)

        def last(chosen: Flags) -> Ints:
            turns = np.full(len(points), -1)
            turns[point[chosen]] = turn[chosen]
            return turns

        adds, clips = self._adds[turn], self._clips[turn]
        own, clip = last(behind & ~clips), last(behind & clips)
        is_filled = self._adds[last(front & ~clips)]
        is_surface = self._adds[own] & ~is_filled
        if self._is_clipped:
            is_surface |= self._adds[own] & (last(front & clips) < 0)
            is_surface &= clip >= 0

        # The cutters that opened the face came after the last box on either side of it.
        added, is_later = last(front & adds), turn > own[point]
        was_closed = (added > own) | self._adds[last(front & ~clips & ~is_later)]
        opens = front & self._cuts[turn] & is_later & (turn > added[point]) & was_closed[point]
        cutter = last(opens)
        maker = np.where(cutter >= 0, cutter, np.where(is_filled, clip, own))
        if opens.any():
            opens[opens] = self._paints(turn[opens], points[point[opens]], normals[point[opens]])
        painter = last(opens)
        maker, shown = (
            np.where(is_surface, each, -1) for each in (maker, np.where(painter >= 0, painter, own))
        )
        faces = self._faces(maker, points, normals)
        is_same = (maker == shown).all()
        shown_faces = faces.copy() if is_same else self._faces(shown, points, normals)
        return Origins(
            self._row_of[maker], faces, self._row_of[shown], shown_faces, points, normals
        )

    def _holds(self, points: Floats, point: Ints, turn: Ints) -> Flags:
        """For pairs of a point and a turn, whether that row holds that point."""
        boxes, places = self._boxes[turn], points[point]
        holds = ((boxes[:, 0] <= places) & (places < boxes[:, 1])).all(axis=1)
        if len(pairs := np.flatnonzero(holds & self._is_mesh[turn])):
            asked = np.unique(point[pairs])
            under, triangle, signs = self._triangles.above(points[asked])
            crossed = packed(asked[under], self._meshes.rows[triangle])
            crossed, numbers = np.unique(crossed, return_inverse=True)
            inside = crossed[np.bincount(numbers, signs, len(crossed)) != 0]
            holds[pairs] = np.isin(packed(point[pairs], self._row_of[turn[pairs]]), inside)
        return holds

    def _faces(self, turns: Ints, points: Floats, normals: Floats) -> Ints:
        """The face of each of these rows that goes with the surface at its point."""
        axes = np.abs(normals).argmax(axis=1)
        faces = 3 * ((normals[np.arange(len(axes)), axes] > 0) != self._cuts[turns]) + axes
        if len(asked := np.flatnonzero(self._is_mesh[turns])):
            faces[asked] = -1
            near, triangle = self._triangles.near(points[asked], normals[asked], 2 * self._reach)
            is_own = self._meshes.rows[triangle] == self._row_of[turns[asked[near]]]
            faces[asked[near[is_own]]] = triangle[is_own]
        return faces

    def _paints(self, turns: Ints, points: Floats, normals: Floats) -> Flags:
        if self._rows.paints is None:
            return np.zeros(len(turns), bool)
        faces, is_mesh = self._faces(turns, points, normals), self._is_mesh[turns]
        paints = _of_faces(self._rows.paints, self._row_of[turns], np.where(is_mesh, 0, faces))
        paints[is_mesh] = self._meshes.paints[faces[is_mesh]]
        return paints

    def _moved(
        self, search: Search, points: Floats, normals: Floats, distance: float, grown: float = 0.0
    ) -> Origins:
        """For the surface that `search` knows, after each of its faces moved out by the distance.

        Faces also get wider as they move. As in `shaping/offsets.py`, one that reaches a point by
        widening along one axis comes before one that needs both, and then the highest label shows.
        """
        points = points - distance * normals
        found = search(points, normals)
        if not distance or len(lost := np.flatnonzero(found.rows == NO_ROW)) == 0:
            return found
        across = np.abs(normals[lost]).argmax(axis=1)
        along = [(across - 1) % 3, (across - 2) % 3]
        probes, owners, tiers = self._probes(points[lost], along, abs(distance), grown)
        more = search(probes, normals[lost][owners])
        labels = np.zeros(len(probes), np.int64)
        if self._rows.labels is not None:
            labels = _of_faces(self._rows.labels, more.shown_rows, more.shown_faces)
        lengths = np.abs(probes - points[lost][owners]).sum(axis=1)
        order = np.lexsort((-lengths, labels, -tiers, more.rows != NO_ROW))
        best = np.empty(len(lost), np.int64)
        best[owners[order]] = order
        return found.with_entries(lost, Origins(*(each[best] for each in more)))

    def _grown(self, points: Floats, normals: Floats) -> Origins:
        """For any points, also those where a moved face has come to lie inside or outside."""
        found = self._moved(self._unmoved, points, normals, self._grow)
        asked, grows = np.flatnonzero(found.rows != NO_ROW), self._grow > 0
        # The side that advances must not have passed the point.
        beside = points[asked] + (1 if grows else -1) * 3 * self._reach * normals[asked]
        axes = [np.full(len(asked), axis) for axis in range(3)]
        probes, owners, _ = self._probes(beside, axes, abs(self._grow), 0.0)
        found.rows[asked[owners[self._is_solid(probes) == grows]]] = NO_ROW
        found.shown_rows[found.rows == NO_ROW] = NO_ROW
        return found

    def _is_solid(self, points: Floats) -> Flags:
        point, turn = self._tree.pairs(points, points)
        holds, last = self._holds(points, point, turn), np.full((2, len(points)), -1)
        np.maximum.at(last, (self._clips[turn[holds]] * 1, point[holds]), turn[holds])
        return self._adds[last[0]] & ((last[1] >= 0) | (not self._is_clipped))

    def _probes(
        self, points: Floats, along: list[Ints], width: float, grown: float
    ) -> tuple[Floats, Ints, Ints]:
        """A point in each cell that the planes of the boxes make around each of these points.

        They differ from it by up to the width, on its axis in each of `along`. `grown` is how far
        the planes may have moved. Also returned are the point that each probe belongs to, and
        flags for the entries of `along` on which it differs.
        """
        extent = width + abs(grown) + self._reach
        point, turn = self._tree.pairs(points - extent, points + extent)
        shifts = np.unique(np.add.outer([-grown, grown], [-self._reach, self._reach]))
        probes, owners, flags = points, np.arange(len(points)), np.zeros(len(points), np.int64)
        for bit, axes in enumerate(along):
            places = (self._boxes[turn, :, axes[point], None] + shifts).reshape(-1, 2 * len(shifts))
            is_near = np.abs(places - points[point, axes[point], None]) <= width + self._reach
            near = np.unique(point[is_near.nonzero()[0]] + 1j * places[is_near])
            counts = np.bincount(near.real.astype(np.int64), minlength=len(points))
            copies = run_numbers(counts[owners])
            moved, chosen = probes[copies], ranges(run_offsets(counts)[owners], counts[owners])
            moved[np.arange(len(copies)), axes[owners[copies]]] = near.imag[chosen]
            probes, flags = np.vstack([probes, moved]), np.append(flags, flags[copies] | 1 << bit)
            owners = np.append(owners, owners[copies])
        return probes, owners, flags


def _of_faces(values: Ints, rows: Ints, faces: Ints) -> Ints:
    """From values for each row or each face, those of these faces."""
    return values[rows] if values.ndim == 1 else values.reshape(-1, 6)[rows, faces]
