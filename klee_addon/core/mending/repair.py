"""Sorts the triangles of imperfect meshes into solids and open surfaces.

Triangles are joined in three scopes: as their mesh stores them, welded within their mesh, and
welded across meshes. Closed cells are taken from the narrowest scope first, so that solids which
merely touch stay apart. Open cells are capped from the widest scope first, so that no cap cuts
through a skin that goes on in another mesh.

The `slots` of all the solids here are the indices of the input triangles that they came from.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, packed, reduce_runs, run_numbers
from ..base.components import connected_parts, linked_parts
from ..mesh.merging import Triangulator
from ..mesh.polygon_mesh import PolygonMesh
from ..recognition.surfaces import NO_MESHES, Surfaces, any_in
from .candidates import DIRECTIONS, Candidates, capped_cells, floor_faces
from .cells import Cells, find_cells
from .point_queries import containing
from .surroundings import buried_parts, hidden_caps
from .wedges import find_wedges
from .welding import welded

_ROUNDS = 3  # of capping. A cap may be hidden by a solid that was only closed in the round before.


class Imperfect(NamedTuple):
    """The m meshes to repair, all in one space in which -Z is down."""

    meshes: Surfaces
    groups: Ints  # (m,) only meshes of one group can form a solid together
    tolerances: Floats  # (m,) how far rounding may have moved a vertex
    is_tool: Flags  # (m,) a cutter or a clip, which is never seen and so hides nothing
    is_aside: Flags  # (t,) the triangles to ignore


class Repaired(NamedTuple):
    solids: Surfaces  # closed, and facing outward
    solid_of: Ints  # (t,) the solid that each input triangle went into, or -1
    is_capped: Flags  # (s,) whether faces were added to a solid
    is_room: Flags  # (t,) whether a triangle is part of a closed surface that faces inward
    reasons: Ints  # (r, 2) a triangle, and an open one without which it would have fared otherwise


def repair(
    imperfect: Imperfect, other_solids: Callable[[], Surfaces], triangulate: Triangulator
) -> Repaired:
    """Find the solids. `other_solids` gives the rest of the scene, and is only called if needed."""
    return _Repair(imperfect, other_solids, triangulate).run()


class _Repair:
    def __init__(
        self, imperfect: Imperfect, other_solids: Callable[[], Surfaces], triangulate: Triangulator
    ) -> None:
        meshes = imperfect.meshes
        self._meshes, self._other_solids, self._triangulate = meshes, other_solids, triangulate
        self._mesh_of = run_numbers(meshes.triangle_counts)
        self._groups = imperfect.groups[self._mesh_of]
        self._tolerances = imperfect.tolerances[self._mesh_of]
        self._is_tool, self._is_aside = imperfect.is_tool[self._mesh_of], imperfect.is_aside
        count = len(self._mesh_of)
        self._solids, self._solid_of = NO_MESHES, np.full(count, -1, np.int64)
        self._is_capped = np.zeros(0, bool)
        # Closed cells that face inward wait until the end: each is a cavity, a room or a solid.
        self._inverted, self._inverted_of = NO_MESHES, np.full(count, -1, np.int64)
        self._part_of = np.zeros(count, np.int64)  # loose parts, as welded within each mesh
        self._reasons = [np.empty((0, 2), np.int64)]

    def run(self) -> Repaired:
        sources = np.arange(len(self._mesh_of), dtype=np.int64)
        mesh = PolygonMesh.of_triangles(*self._meshes[:2], sources=sources).take(~self._is_aside)
        scopes = [mesh]
        self._take_closed(self._cells(mesh))
        self._note_parts(mesh)
        for groups in (self._mesh_of, self._groups):
            mesh = self._remaining(mesh)
            sources = mesh.face_data["sources"]
            if len(mesh) and (groups is self._mesh_of or np.ptp(self._mesh_of[sources]) > 0):
                scopes.append(mesh := welded(mesh, groups[sources], self._tolerances[sources]))
                if groups is self._mesh_of:
                    self._note_parts(mesh)
                self._take_closed(self._cells(self._remaining(mesh)))
        for _ in range(_ROUNDS):
            count = len(self._is_capped)
            for scope in reversed(scopes):
                if len(mesh := self._remaining(scope)):
                    self._take_capped(mesh)
            if len(self._is_capped) == count:
                break
        is_room = self._settle_inverted()
        reasons = np.concatenate(self._reasons)
        return Repaired(self._solids, self._solid_of, self._is_capped, is_room, reasons)

    def _remaining(self, mesh: PolygonMesh) -> PolygonMesh:
        is_left = ((self._solid_of < 0) & (self._inverted_of < 0))[mesh.face_data["sources"]]
        return mesh if is_left.all() else mesh.take(is_left)

    def _cells(self, mesh: PolygonMesh, *, over_folds: bool = True) -> Cells:
        wedges = find_wedges(mesh, over_folds=over_folds)
        return find_cells(mesh, wedges, self._tolerances[mesh.face_data["sources"]])

    def _note_parts(self, mesh: PolygonMesh) -> None:
        """Name each loose part after one of its triangles."""
        leaders = connected_parts(len(mesh.vertices), mesh.loops, mesh.sizes)[mesh.triangles[:, 0]]
        names = np.zeros(len(mesh.vertices), np.int64)
        names[leaders] = mesh.face_data["sources"]
        self._part_of[mesh.face_data["sources"]] = names[leaders]

    def _faces_outward(self, cells: Cells) -> Flags:
        """(c,) the cells to fill. One mesh may have flipped faces, but several must all agree."""
        faces, cell_of, _ = cells.walls(cells.is_bounded)
        meshes = self._mesh_of[cells.mesh.face_data["sources"][faces]]
        any_mesh = np.zeros(len(cells.is_closed), np.int64)
        any_mesh[cell_of] = meshes
        is_skin = any_in(cell_of, meshes != any_mesh[cell_of], len(any_mesh))
        return cells.is_bounded & (cells.inward_shares <= np.where(is_skin, 0, 0.5))

    def _take_closed(self, cells: Cells) -> None:
        is_solid = cells.is_closed & self._faces_outward(cells)
        self._add_solids(cells, is_solid)
        # A cell beside a solid is the air around that, or already its cavity.
        is_beside = any_in(cells.of_sides, is_solid[cells.of_sides[:, ::-1]], len(is_solid))
        is_inverted = cells.is_closed & cells.is_bounded & (cells.inward_shares > 0.5) & ~is_beside
        shells, sources, numbers = _united(cells, is_inverted)
        self._inverted_of[sources] = len(self._inverted.vertex_counts) + numbers
        self._inverted = self._inverted.then(shells)

    def _add_solids(self, cells: Cells, chosen: Flags, capped: Candidates | None = None) -> None:
        solids, sources, numbers = _united(cells, chosen, capped)
        self._solid_of[sources] = len(self._is_capped) + numbers
        self._solids = self._solids.then(solids)
        flags = np.full(len(solids.vertex_counts), capped is not None)
        self._is_capped = np.append(self._is_capped, flags)

    def _take_capped(self, mesh: PolygonMesh) -> None:
        cells = self._cells(mesh, over_folds=False)
        is_open = ~cells.is_closed & self._faces_outward(cells)
        if (is_floor := floor_faces(cells, is_open, self._tolerances)).any():
            cells = self._cells(mesh.take(~is_floor), over_folds=False)
            is_open = ~cells.is_closed & self._faces_outward(cells)
        for direction in DIRECTIONS:
            if not is_open.any():
                return
            capped = capped_cells(
                cells, is_open, direction, self._tolerances, self._meshes.slots, self._triangulate
            )
            chosen = np.zeros(len(is_open), bool)
            chosen[capped.cells[self._may_be_capped(capped)]] = True
            self._add_solids(cells, chosen, capped)
            # Other directions only make a difference to bent holes. A wall can be used only once.
            is_beside = any_in(cells.of_sides, chosen[cells.of_sides[:, ::-1]], len(chosen))
            is_open &= capped.is_bent & ~chosen & ~is_beside

    def _may_be_capped(self, capped: Candidates) -> Flags:
        solids, leads = capped.solids, _first_sources(capped.solids)
        is_tool = self._is_tool[leads]
        if is_tool.all() or not capped.is_valid.any():
            return capped.is_valid & ~capped.is_bent[capped.cells]
        is_allowed = capped.is_valid & ~is_tool
        is_allowed[self._burying(self._with_cavities(solids)[0], is_allowed)] = False
        # A hole is not *against* a solid if the whole part is inside that. A cap would add nothing.
        sheets, seen, walls = self._sheets(), self._seen(), capped.walls
        is_outside = np.ones(len(walls.points), bool)
        is_outside[containing(seen, walls.moved(-1))[0]] = False
        is_allowed[np.setdiff1d(walls.solids, walls.solids[is_outside])] = False
        is_allowed, (solid, sheet) = hidden_caps(
            capped.seen.take(is_allowed[capped.seen.solids]),
            solids,
            is_allowed,
            seen,
            sheets,
        )
        self._reasons.append(np.c_[leads[solid], _first_sources(sheets)[sheet]])
        return is_allowed | capped.is_valid & is_tool & ~capped.is_bent[capped.cells]

    @cached_property
    def _others(self) -> Surfaces:
        return self._other_solids()

    def _seen(self) -> Surfaces:
        """All the solids so far that add to the scene."""
        own = np.flatnonzero(~self._is_tool[_first_sources(self._solids)])
        return self._others.then(self._solids.take(own))

    def _sheets(self) -> Surfaces:
        """The loose parts that are no solid so far."""
        faces = np.flatnonzero((self._solid_of < 0) & ~self._is_tool & ~self._is_aside)
        vertices, triangles = self._meshes[:2]
        return Surfaces.of_groups(vertices, triangles[faces], faces, self._part_of[faces])

    def _burying(self, solids: Surfaces, chosen: Flags) -> Ints:
        """Those of the chosen solids that would bury another solid or a sheet."""
        rows = np.flatnonzero(chosen)
        solids = solids.take(rows)
        leads, sheets = _first_sources(solids), self._sheets()
        over_solid, _ = buried_parts(solids, self._seen(), self._tolerances[leads])
        sheet_of = np.zeros(len(self._part_of), np.int64)
        sheet_of[sheets.slots] = run_numbers(sheets.triangle_counts)
        own = packed(run_numbers(solids.triangle_counts), sheet_of[solids.slots])
        solid, sheet = buried_parts(solids, sheets, self._tolerances[leads], own)
        reasons = np.column_stack([leads[solid], _first_sources(sheets)[sheet]])
        self._reasons.append(reasons[~np.isin(solid, over_solid)])
        return rows[np.union1d(over_solid, solid)]

    def _with_cavities(self, solids: Surfaces) -> tuple[Surfaces, Ints]:
        """The solids with the inverted cells within them, and the solid of each such cell or -1."""
        inverted, leads = self._inverted, _first_sources(solids)
        solid_of = np.full(len(inverted.vertex_counts), -1)
        solid, cell = buried_parts(solids, inverted, self._tolerances[leads])
        inner, outer = _first_sources(inverted)[cell], leads[solid]
        is_skin = self._is_skin(solids)[solid] & (self._groups[inner] == self._groups[outer])
        pairs = np.flatnonzero(is_skin | (self._mesh_of[inner] == self._mesh_of[outer]))
        if len(pairs) == 0:
            return solids, solid_of
        pairs = pairs[np.argsort(-solids.volumes()[solid[pairs]])]
        solid_of[cell[pairs]] = solid[pairs]  # the smallest solid comes last, and so stays
        cavities = inverted.take(cell := np.flatnonzero(solid_of >= 0))
        both = solids.then(cavities._replace(triangles=cavities.triangles[:, ::-1]))
        owners = np.append(np.arange(len(leads)), solid_of[cell]).repeat(both.triangle_counts)
        return Surfaces.of_groups(*both[:3], owners), solid_of

    def _is_skin(self, solids: Surfaces) -> Flags:
        """Which solids have faces from several meshes."""
        meshes, counts = self._mesh_of[solids.slots], solids.triangle_counts
        return reduce_runs(np.minimum, meshes, counts) != reduce_runs(np.maximum, meshes, counts)

    def _settle_inverted(self) -> Flags:
        """Make each inverted cell a cavity, a solid or a room. Return the triangles of rooms."""
        inverted = self._inverted
        if len(inverted.vertex_counts) == 0:
            return self._inverted_of >= 0
        self._solids, solid_of = self._with_cavities(self._solids)
        is_solid = (solid_of < 0) & ~self._is_skin(inverted)
        is_seen = ~self._is_tool[_first_sources(inverted)]
        is_solid[self._burying(inverted, is_solid & is_seen)] = False
        rows = np.flatnonzero(is_solid)
        solid_of[rows] = len(self._is_capped) + np.arange(len(rows))
        self._solids = self._solids.then(inverted.take(rows))
        self._is_capped = np.append(self._is_capped, np.zeros(len(rows), bool))
        faces = self._inverted_of >= 0
        self._solid_of[faces] = solid_of[self._inverted_of[faces]]
        return faces & (self._solid_of < 0)


def _first_sources(solids: Surfaces) -> Ints:
    return reduce_runs(np.minimum, solids.slots, solids.triangle_counts)


def _united(
    cells: Cells, chosen: Flags, capped: Candidates | None = None
) -> tuple[Surfaces, Ints, Ints]:
    """The chosen cells as solids, without the walls between them.

    Also returns the input triangles that were used up, and the solid of each.
    """
    is_inner = chosen[cells.of_sides[:, 0]] & chosen[cells.of_sides[:, 1]]
    leaders = linked_parts(len(chosen), cells.of_sides[is_inner])
    number_of = np.cumsum(chosen & (leaders == np.arange(len(chosen))))[leaders] - 1
    faces, cell_of, triangles = cells.walls(chosen)
    sources, is_outer = cells.mesh.face_data["sources"][faces], ~is_inner[faces]
    vertices, columns = cells.mesh.vertices, [a[is_outer] for a in (triangles, sources, cell_of)]
    if capped is not None:
        vertices, caps = capped.caps.vertices, capped.caps
        more = caps.triangles, capped.sources[caps.cells], caps.cells
        columns = [
            np.concatenate([a, b[chosen[caps.cells]]]) for a, b in zip(columns, more, strict=True)
        ]
    solids = Surfaces.of_groups(vertices, columns[0], columns[1], number_of[columns[2]])
    return solids, sources, number_of[cell_of]
