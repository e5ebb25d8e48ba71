"""Giving each face of the rows the map of the source triangles that lie on it.

This comes after the boxes are recognised and their materials ranked, and changes neither.
"""

from typing import Any, NamedTuple

import numpy as np

from ...core.base.arrays import (
    Flags,
    Floats,
    Ints,
    packed,
    reduce_runs,
    run_lengths,
    run_numbers,
    starts_run,
)
from ...core.base.box_tree import BoxTree, bounds_of_triangles
from ...core.mesh.linear_maps import Agreement, LinearMaps, shared_maps
from ...core.mesh.triangles import TriangleSearch, crossed, edge_planes, triangle_normals
from ...core.recognition.placing import Verdicts
from ...core.recognition.surfaces import Flaw
from ...pipeline.boxset import BoxSet
from ...pipeline.face_maps import NO_MAP, FaceMaps, MappedTriangles
from ...pipeline.options import Options
from ..boolean import BlenderSolver
from .gathering import Gathered
from .rows import Rows
from .source_triangles import SourceTriangles, source_triangles

_PARALLEL = 0.95  # the least cosine between a face of a box and a triangle on it


class Placing(NamedTuple):
    """How the gathered placements became rows."""

    of_faces: Ints  # (n, 6) the placement that each face of each row comes from
    of_triangles: Ints  # (t,) the same for the meshes of the non-boxes
    matrices: Floats  # (p, 3, 4) from each placement's mesh to the space of the rows
    tilts: Floats  # (p,) in radians: how far its faces may still be turned from its rows'

    @classmethod
    def of(cls, scene: Gathered, judged: Verdicts, rows: Rows, to_world: Floats) -> "Placing":
        """`to_world` is the (4, 4) frame of the rows."""
        to_frame = np.linalg.inv(to_world)
        matrices: Any = to_frame[:3, :3] @ np.nan_to_num(scene.matrices, posinf=0, neginf=0)
        matrices[:, :, 3] += to_frame[:3, 3]
        # The verdict on a whole mesh has its matrix as it was set straight.
        is_whole = judged.mesh_of == scene.mesh_of[judged.sources]
        matrices[judged.sources[is_whole]] = judged.matrices[is_whole]
        tilts, is_straightened = np.zeros(len(matrices)), ~is_whole & (judged.flaws == Flaw.NONE)
        np.maximum.at(tilts, judged.sources[is_straightened], judged.tilts[is_straightened])
        return cls(rows.face_sources, rows.triangle_sources, matrices, tilts)


def read_face_maps(
    scene: Gathered, box_set: BoxSet, placing: Placing, options: Options
) -> FaceMaps | None:
    """The maps of the set's faces, or None if no face has anything to keep."""
    has_rows, is_joined, is_tool = np.zeros((3, len(scene.mesh_of)), bool)
    if non_boxes := box_set.non_boxes:
        is_joined[placing.of_faces[non_boxes.rows]] = is_joined[placing.of_triangles] = True
    has_rows[placing.of_faces] = True
    keeps_uvs = (has_rows | is_joined) & (options.keep_uvs and not options.uvs)
    triangles = source_triangles(scene, placing.matrices, keeps_uvs, is_joined)
    if triangles is None:
        return None
    table, map_of = _maps(triangles)
    matching = _Matching(triangles, map_of, box_set, placing)
    of_faces, pieces, piece_counts = matching.of_faces(first_patchwork=len(table.values))
    is_tool[placing.of_faces[~box_set.adds]] = True
    checksums = triangles.checksums[placing.of_faces].sum(axis=1)
    if non_boxes:
        of_triangles, counts = (
            triangles.checksums[placing.of_triangles],
            non_boxes.meshes.triangle_counts,
        )
        checksums[non_boxes.mesh_rows] = reduce_runs(np.add, of_triangles, counts)
    is_smooth = triangles.values[:, 0, triangles.channels.normals].any(axis=1)
    tools = np.flatnonzero(is_tool[triangles.placements] & is_smooth)
    return FaceMaps(
        channels=triangles.channels,
        table=table,
        repeats=np.bincount(map_of[~triangles.repeats], minlength=len(table.values)) == 0,
        of_faces=of_faces,
        of_triangles=matching.of_joined_triangles(),
        pieces=MappedTriangles(triangles.corners[pieces], map_of[pieces]),
        piece_counts=piece_counts,
        smooth_tools=MappedTriangles(triangles.corners[tools], map_of[tools]),
        checksums=checksums,
        tolerance=matching.tolerance,
        triangulate=BlenderSolver().triangulate,
    ).in_order()


def _maps(triangles: SourceTriangles) -> tuple[LinearMaps, Ints]:
    """The table of maps, and the number of each triangle's."""
    channels, values = triangles.channels, triangles.values
    rows = np.flatnonzero(triangles.has_values)
    agreement = Agreement(
        channels.tolerances,
        triangles.repeats[rows, None] & channels.is_uv,
        np.count_nonzero(values[rows, 0, channels.normals], axis=1) > 0,
    )
    maps, numbers = shared_maps(
        triangles.corners[rows], values[rows], triangles.polygons[rows], agreement
    )
    # The maps that faces without a triangle borrow must not depend on the order of the objects.
    order = maps.order(np.broadcast_to(channels.is_uv, maps.values.shape))
    maps, map_of = maps.take(order), np.full(len(values), NO_MAP, np.int64)
    map_of[rows] = 1 + order.argsort()[numbers]
    return LinearMaps(*(np.insert(each, NO_MAP, 0, axis=0) for each in maps)), map_of


class _Matching:
    """Faces of rows are numbered 6 * row + 3 * side + axis here."""

    def __init__(
        self, triangles: SourceTriangles, map_of: Ints, box_set: BoxSet, placing: Placing
    ) -> None:
        assert box_set.labels is not None
        self._triangles, self._map_of, self._box_set = triangles, map_of, box_set
        self._placing, self.tolerance = placing, 2 * box_set.tolerance
        # A face and a triangle are of one kind if they have the same placement and material.
        self._kinds = packed(triangles.placements, triangles.materials)
        numbers = triangles.material_numbers
        shown = [numbers[material and material.original] for material in box_set.materials]
        self._material_of = np.array([*shown, len(numbers)])  # the last is for NO_LABEL
        labels = box_set.labels.repeat(6) if box_set.face_labels is None else box_set.face_labels
        self._face_kinds = packed(placing.of_faces.ravel(), self._material_of[labels.ravel()])

        self._centres = box_set.rows.mean(axis=1)
        # (n, 3, 3): from the centre of each box to its high face on each of its own axes.
        self._arms = np.diff(box_set.rows, axis=1) / 2 * np.eye(3)
        self._is_box = np.isin(placing.of_faces, triangles.placements).sum(axis=1) > 0
        if non_boxes := box_set.non_boxes:
            self._arms[non_boxes.tilted_rows] = non_boxes.edges.transpose(0, 2, 1) / 2
            self._is_box[non_boxes.mesh_rows] = False
        diagonals = 2 * np.linalg.norm(self._arms, axis=(1, 2))[:, None]
        self._reach = (self.tolerance + placing.tilts[placing.of_faces] * diagonals).ravel()
        self._outward = crossed(self._arms[:, [1, 2, 0]], self._arms[:, [2, 0, 1]])
        self._outward *= np.sign((self._outward * self._arms).sum(axis=2, keepdims=True))

    def of_faces(self, first_patchwork: int) -> tuple[Ints, Ints, Ints]:
        """The (n, 2, 3) maps; the triangles of the patchworks, and how many each of those has."""
        sources = self._placing.of_faces
        is_alone = (sources == sources[:, :1]).all(axis=1)
        is_alone &= np.bincount(sources.ravel())[sources[:, 0]] == 6
        pairs = (
            self._on_lone_boxes(self._is_box & is_alone),
            self._on_boxes(self._is_box & ~is_alone),
        )
        faces, triangles = map(np.concatenate, zip(*pairs, strict=True))
        is_alike = self._face_kinds[faces] == self._kinds[triangles]
        faces, triangles = faces[is_alike], triangles[is_alike]

        maps = np.full(len(self._face_kinds), -1, np.int64)
        maps[faces] = self._map_of[triangles]
        is_mixed = np.bincount(faces, maps[faces] != self._map_of[triangles], len(maps)) > 0
        self._continue_onto_bare_faces(maps)
        maps[is_mixed] = first_patchwork + np.arange(np.count_nonzero(is_mixed))
        pieces = np.flatnonzero(is_mixed[faces])
        pieces = pieces[np.argsort(faces[pieces], kind="stable")]
        return maps.reshape(-1, 2, 3), triangles[pieces], run_lengths(starts_run(faces[pieces]))

    def _on_lone_boxes(self, chosen: Flags) -> tuple[Ints, Ints]:
        """Pairs of a face and a triangle on it, for rows that are all that a placement gives."""
        row_of = np.full(len(self._placing.matrices), -1)
        row_of[self._placing.of_faces[chosen, 0]] = np.flatnonzero(chosen)
        triangles = np.flatnonzero(row_of[self._triangles.placements] >= 0)
        rows = row_of[self._triangles.placements[triangles]]
        cosines = np.abs(
            np.einsum("tij,tj->ti", self._outward[rows], self._triangles.normals[triangles])
        )
        axes = cosines.argmax(axis=1)
        offsets = self._triangles.corners[triangles].sum(axis=1) / 3 - self._centres[rows]
        outward = self._outward[rows, axes]
        heights = np.einsum("ti,ti->t", outward, offsets)
        faces = 6 * rows + 3 * (heights > 0) + axes
        gaps = np.abs(heights) - np.einsum("ti,ti->t", outward, self._arms[rows, axes])
        is_on = (cosines[np.arange(len(axes)), axes] >= _PARALLEL) & (
            np.abs(gaps) <= self._reach[faces]
        )
        return faces[is_on], triangles[is_on]

    def _on_boxes(self, chosen: Flags) -> tuple[Ints, Ints]:
        """The same for any rows."""
        faces, source = np.flatnonzero(chosen.repeat(6)), self._triangles
        rows, axes, signs = faces // 6, faces % 3, np.where(faces % 6 < 3, -1, 1)[:, None]
        centres = self._centres[rows] + signs * self._arms[rows, axes]
        outward = signs * self._outward[rows, axes]
        u, v = self._arms[rows, axes - 1], self._arms[rows, axes - 2]
        reach = self._reach[faces]
        # Less than the whole face, so that the triangles beside it are not found.
        extents = (np.abs(u) + np.abs(v) - self.tolerance).clip(0) + np.abs(outward) * reach[
            :, None
        ]
        near = np.flatnonzero(np.isin(source.placements, self._placing.of_faces[chosen]))
        tree = BoxTree(bounds_of_triangles(source.corners[near]))
        face, found = tree.pairs(centres - extents, centres + extents)
        found = near[found]

        cosines = np.einsum("ij,ij->i", outward[face], source.normals[found])
        heights = np.einsum(
            "ij,ij->i", source.normals[found], source.corners[found, 0] - centres[face]
        )
        is_on = (np.abs(cosines) >= _PARALLEL) & (np.abs(heights) <= reach[face])
        is_on &= self._face_kinds[faces[face]] == self._kinds[found]
        face, found, is_outward = face[is_on], found[is_on], cosines[is_on] > 0
        walls = edge_planes(source.corners[found], triangle_normals(source.corners[found]))
        middle, *spans = (
            np.einsum("pwj,pj->pw", walls[:, :, :3], w[face]) for w in (centres, u, v)
        )
        overlaps = (middle + walls[:, :, 3] - np.abs(spans).sum(axis=0) < -self.tolerance).all(
            axis=1
        )
        # A triangle that faces inward belongs to a neighbour, unless the mesh is inside out.
        has_outward = np.bincount(face[overlaps & is_outward], minlength=len(faces)) > 0
        kept = overlaps & (is_outward | ~has_outward[face])
        return faces[face[kept]], found[kept]

    def _continue_onto_bare_faces(self, maps: Ints) -> None:
        """Fill in the -1 of faces with no triangle: inside a mesh, or missing from it.

        A cutter may lay such a face open. It takes the map of all triangles of its kind that face
        the same way, if they agree; or else one of its own box; or else any of its kind.
        """
        bare = np.flatnonzero((maps < 0) & self._is_box.repeat(6))
        if len(bare):
            kinds, rows = self._face_kinds[bare], bare // 6
            outward = self._outward[rows, bare % 3] * np.where(bare % 6 < 3, -1, 1)[:, None]
            facing = 6 * self._kinds + _directions(self._triangles.normals)
            least, most = _map_ranges(facing, self._map_of, 6 * kinds + _directions(outward))
            siblings = maps.reshape(-1, 6)[rows]
            is_alike = (self._face_kinds.reshape(-1, 6)[rows] == kinds[:, None]) & (
                siblings > NO_MAP
            )
            sibling = np.where(is_alike, siblings, np.iinfo(np.int64).max).min(axis=1)
            other = np.where(is_alike.any(axis=1), sibling, self._any_map_of(kinds))
            maps[bare] = np.where((least == most) & (least > NO_MAP), least, other)
        maps[maps < 0] = NO_MAP

    def _any_map_of(self, kinds: Ints) -> Ints:
        return _map_ranges(self._kinds, self._map_of, kinds)[0]

    def of_joined_triangles(self) -> Ints:
        """The map of each triangle of the non-boxes' meshes."""
        non_boxes, source = self._box_set.non_boxes, self._triangles
        if non_boxes is None:
            return np.empty(0, np.int64)
        meshes = non_boxes.meshes
        rows = non_boxes.mesh_rows[run_numbers(meshes.triangle_counts)]
        corners = meshes.vertices[meshes.triangles] + self._centres[rows, None]
        kinds = packed(self._placing.of_triangles, self._material_of[meshes.slots])
        maps = self._any_map_of(kinds)
        near = np.flatnonzero(np.isin(source.placements, self._placing.of_triangles))
        point, found = TriangleSearch(source.corners[near]).near(
            corners.mean(axis=1), triangle_normals(corners), self.tolerance
        )
        is_alike = kinds[point] == self._kinds[near[found]]
        maps[point[is_alike]] = self._map_of[near[found[is_alike]]]
        return maps


def _directions(normals: Floats) -> Ints:
    """The nearest of the six axis directions, from 0 to 5."""
    return np.hstack([-normals, normals]).argmax(axis=1)


def _map_ranges(keys: Ints, maps: Ints, wanted: Ints) -> tuple[Ints, Ints]:
    """For each wanted key, the lowest and highest map that has it, or NO_MAP."""
    order = np.flatnonzero(maps != NO_MAP)
    order = order[np.lexsort((maps[order], keys[order]))]
    first, end = (np.searchsorted(keys[order], wanted, side) for side in ("left", "right"))
    ordered = np.append(maps[order], NO_MAP)
    return ordered[np.where(first < end, first, -1)], ordered[np.where(first < end, end - 1, -1)]
