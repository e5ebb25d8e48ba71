"""`grow` and `shell`: moving every face of a solid, with square corners.

The surface divides space into the solid and the empty space around it. One of the two expands, and
is called the advancing side: the solid if it grows, and the empty space if it shrinks. That side is
cut into boxes, which are enlarged and subtracted from a box that stands for all of space. What
remains is the other side after the move.
"""

from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from ..base.arrays import Flags, Floats, Ints
from ..base.errors import KleeError
from ..base.snapping import rounding_noise
from ..base.steps import Steps, stage
from ..csg import Rows
from ..partition.label_regions import label_region_steps
from ..partition.regions import IS_ODD, Body, Inside, Regions, look_up
from ..subdivision.corners import corner_steps
from ..subdivision.overlaps import pair_steps
from ..surface.corners import Corners
from .face_pieces import Pieces, margins, rectangle_steps
from .moved_planes import MovedPlanes, face_ranks
from .repainting import repainted_steps, suits_lookup


@dataclass(frozen=True, kw_only=True)
class Offsets:
    """The distances `grow` and `shell`, and the settings to apply them with."""

    grow: float
    shell: float
    snap: float
    executor: Executor | None
    max_vertices: int

    def __post_init__(self) -> None:
        for name, value in ("grow", self.grow), ("shell", self.shell):
            is_number = isinstance(value, int | float | np.integer | np.floating)
            if not is_number or isinstance(value, bool) or not abs(value) < 1e308:
                raise KleeError(f"{name} must be a finite distance, not {value!r}.")

    def __bool__(self) -> bool:
        return bool(self.grow or self.shell)

    @property
    def moves(self) -> list[tuple[float, bool]]:
        """Each distance that is not 0, and whether it is that of the shell."""
        return [(float(d), hollow) for d, hollow in ((self.grow, False), (self.shell, True)) if d]

    def steps(self, solid: Body) -> Steps[Body]:
        """Grow the solid, and then keep only its shell. Labels inside are worked out on demand."""
        for done, (distance, hollow) in enumerate(self.moves):
            moving = self.move_steps(solid, distance, hollow, self.planes(solid.corners, distance))
            solid = yield from stage(moving, done / len(self.moves), (done + 1) / len(self.moves))
        return solid

    def planes(self, corners: Corners, distance: float) -> MovedPlanes:
        """Where one of the moves puts the planes of a solid."""
        # How far rounding may put a moved plane from where it was meant: 0.7 + 0.1 is not 0.8.
        noise = 2 * rounding_noise(np.concatenate([*corners.planes, (self.grow, self.shell)]))
        is_tiny = abs(distance) <= 4 * noise  # such a move is taken as given
        return MovedPlanes(corners, distance, self.snap, 0.0 if is_tiny else noise)

    def move_steps(
        self, solid: Body, distance: float, hollow: bool, planes: MovedPlanes
    ) -> Steps[Body]:
        """One of the moves. The planes are those of this solid, or of one that it is a part of."""
        if len(solid.corners) == 0:
            return solid
        move = _Move(solid.corners, distance > 0, planes)
        if hollow and move.has_stuck_face:
            raise KleeError(
                f"A shell of {abs(distance):g} is too thin to tell its two sides apart. "
                "Make it thicker, or use a smaller snap."
            )
        remaining = yield from move.remaining_steps(self.executor, self.max_vertices)
        if hollow:
            # The wall lies between the old surface and the new. They never meet, so its corners
            # are those of both.
            corners = _inverted(Corners.joined([remaining, move.advancing()]))
        else:
            corners = _inverted(remaining) if distance > 0 else remaining
        if solid.inside is None:
            return Body(corners)
        return Body(corners, partial(move.region_steps, solid.inside, hollow, self.max_vertices))


class _Move:
    """One move of all faces. Old and new planes are ranked from 1: rank 0 lies at -∞."""

    def __init__(self, corners: Corners, grows: bool, planes: MovedPlanes) -> None:
        self._grows, self._old_planes = grows, corners.planes
        self._corners = corners if self._grows else _inverted(corners)
        self.has_stuck_face = False
        # Tables by axis, from a plane's old rank to a new one. `_kept` gives the plane itself,
        # `_moved` where a face in it goes if it looks down or up, and `_reach` where the low or
        # the high side of a box goes if it lies in that plane.
        self._kept: list[Ints] = []
        self._moved: tuple[list[Ints], list[Ints]] = [], []
        self._reach: tuple[list[Ints], list[Ints]] = [], []
        self._planes = tuple(self._move_axis(axis, planes) for axis in range(3))

    def _move_axis(self, axis: int, moved_planes: MovedPlanes) -> Floats:
        old, (keep, lower, lift) = self._old_planes[axis], moved_planes.maps[axis]
        down, up = face_ranks(self._corners, axis, outward=True)
        wanted = np.concatenate([keep(old), lower(old[down]), lift(old[up])])
        planes, new = np.unique(wanted, return_inverse=True)
        kept, *targets = np.split(new + 1, np.cumsum([len(old), len(down)]))
        kept = np.concatenate([[0], kept, [len(planes) + 1]])
        self._kept.append(kept)
        for side, faces in enumerate((down + 1, up + 1)):
            moved = kept.copy()
            moved[faces] = targets[side]
            self.has_stuck_face |= bool((moved[faces] == kept[faces]).any())
            self._moved[side].append(moved)
            # If a plane has no face that looks this way, the advancing side continues beyond it, at
            # least to the next plane that has one. So a box side there may move with that face.
            stops = np.concatenate([[0], faces, [len(old) + 1]])
            nearest = np.searchsorted(stops, np.arange(len(kept)) + 1 - side) - 1 + side
            self._reach[side].append(moved[stops[nearest]])
        return np.concatenate([[-np.inf], planes, [np.inf]])

    def advancing(self) -> Corners:
        """The corners of the advancing side before the move, ranked among the new planes."""
        ranks = look_up(self._kept, self._corners.ranks.T + 1).T
        return self._placed(replace(self._corners, ranks=ranks))

    def _placed(self, corners: Corners) -> Corners:
        """Corners whose ranks count the plane at -∞, on the finite new planes."""
        planes = tuple(planes[1:-1] for planes in self._planes)
        ranks = np.ascontiguousarray(corners.ranks - 1, np.int32)
        return replace(corners, planes=planes, ranks=ranks)

    def remaining_steps(self, executor: Executor | None, max_vertices: int) -> Steps[Corners]:
        """The corners of the side that does not advance, after the move."""
        space = np.array([[(0, 0, 0), [len(planes) - 1 for planes in self._planes]]])
        rows = np.concatenate([space, (yield from stage(self._enlarged_steps(), 0.0, 0.3))])
        subtract = partial(_remaining_steps, executor=executor, max_vertices=max_vertices)
        if self._corners.labels is None:
            return self._placed((yield from stage(subtract(rows), 0.3, 1.0)))
        faces = yield from stage(rectangle_steps(self._corners), 0.3, 0.5)
        # New faces get the commonest label, unless a piece paints them with another.
        commonest = np.bincount(faces.labels).argmax().astype(self._corners.labels.dtype)
        painted = yield from stage(self._painted_steps(faces, commonest), 0.5, 0.5)
        if suits_lookup(self._arrived(faces).ranks):
            plain = yield from stage(subtract(rows), 0.5, 0.85)
            lookup = repainted_steps(plain, painted, commonest, outward=1 if self._grows else -1)
            corners = yield from stage(lookup, 0.85, 1.0)
            return self._placed(_inverted(corners) if self._grows else corners)
        paints = np.concatenate([np.zeros(rows.shape, bool), painted.outward])
        labels = np.append(np.full(len(rows), commonest), painted.labels).astype(commonest.dtype)
        labels = np.broadcast_to(labels[:, None, None], paints.shape)
        rows = np.concatenate([rows, _thin_cutters(painted)])
        return self._placed((yield from stage(subtract(rows, labels, paints), 0.5, 1.0)))

    def _painted_steps(self, faces: Pieces, unpainted: Ints) -> Steps[Pieces]:
        """The pieces that label the new faces, after the move and in the order to paint them."""
        # A rectangle may simply widen on all sides, unless it would then overlap another label.
        wide = faces._replace(widens=~faces.outward.any(axis=1, keepdims=True).repeat(2, axis=1))
        arrived, is_contested = self._arrived(wide), np.zeros(len(faces.labels), bool)
        cutters = _thin_cutters(arrived)
        for side, axis in np.ndindex(2, 3):
            rows = np.flatnonzero(faces.outward[:, side, axis])
            rows = rows[_in_mixed_planes(arrived.ranks[rows, 0, axis], faces.labels.take(rows))]
            if len(rows) and (pairs := (yield from pair_steps(cutters[rows]))) is not None:
                pairs = rows.take(pairs)
                rows = pairs[:, np.not_equal(*faces.labels.take(pairs))]
            is_contested[rows] = True
        pieces = [wide.take(np.flatnonzero(~is_contested & (faces.labels != unpainted)))]
        if is_contested.any():
            contested, edges = faces.take(np.flatnonzero(is_contested)), margins(self._corners)
            is_needed = np.isin(edges.plane_keys(), contested.plane_keys())
            pieces += [edges.take(np.flatnonzero(is_needed)), contested]
        return self._arrived(Pieces.joined(pieces))

    def _arrived(self, pieces: Pieces) -> Pieces:
        """The pieces as flat boxes in the planes that they move to, with new ranks."""
        swept = self._swept(pieces)
        return pieces._replace(ranks=np.where(pieces.outward[:, ::-1], swept[:, ::-1], swept))

    def _enlarged_steps(self) -> Steps[Ints]:
        """(m, 2, 3) boxes whose union is the advancing side after the move."""
        odd = self._corners.ranks.compress(IS_ODD.take(self._corners.masks), axis=1) + 1
        if not self._grows:
            far = np.array([[len(kept) - 1] for kept in self._kept])
            odd = np.hstack([odd, np.indices((2, 2, 2)).reshape(3, 8) * far])
        side = Regions(tuple(self._kept), odd, np.zeros(odd.shape[1], np.int32))
        boxes = (yield from side.partition_steps(few=False)).ranks
        return np.stack([look_up(self._reach[end], boxes[:, end]) for end in (0, 1)], axis=1)

    def _swept(self, pieces: Pieces) -> Ints:
        """The boxes that the pieces pass through as they move."""
        moved = np.stack([look_up(self._moved[end], pieces.ranks[:, end]) for end in (0, 1)], 1)
        return np.where(pieces.outward | pieces.widens, moved, look_up(self._kept, pieces.ranks))

    def region_steps(self, inside: Inside, hollow: bool, max_vertices: int) -> Steps[Regions]:
        """Old material keeps its labels, and new material has that of the face it grew from."""
        regions = yield from stage(inside(), 0.0, 0.3)
        old = yield from stage(regions.partition_steps(few=False), 0.3, 0.5)
        kept = [
            self._kept[axis][np.searchsorted(self._old_planes[axis], old.planes[axis]) + 1]
            for axis in range(3)
        ]
        rows, labels = look_up(kept, old.ranks), old.labels
        if self._grows:
            faces = yield from stage(rectangle_steps(self._corners), 0.5, 0.7)
            pieces = Pieces.joined([margins(self._corners), faces])
            rows = np.concatenate([self._swept(pieces), rows])
            labels = np.concatenate([pieces.labels, labels])
            is_old = np.arange(len(rows)) >= len(pieces.labels)
            moved = Rows.in_sequence(look_up(self._planes, rows), is_old & hollow, labels)
        else:
            outer = look_up(self._planes, (yield from stage(self._enlarged_steps(), 0.5, 0.7)))
            moved = Rows(look_up(self._planes, rows), labels=labels)
            moved = moved.within(outer) if hollow else moved.cut_by(outer)
        return (yield from stage(label_region_steps(moved, max_vertices), 0.7, 1.0))


def _remaining_steps(
    rows: Floats,
    labels: Ints | None = None,
    paints: Flags | None = None,
    *,
    executor: Executor | None,
    max_vertices: int,
) -> Steps[Corners]:
    """The corners that the first of (n, 2, 3) boxes of ranks gains when the others cut it."""
    cut_space = Rows.in_sequence(rows.astype(float), np.arange(len(rows)) > 0, labels, paints)
    corners = yield from corner_steps(cut_space, executor=executor, max_vertices=max_vertices)
    ranks = corners.positions().T.astype(np.int32)
    finite = np.flatnonzero((ranks[0] > 0) & (ranks[0] < rows[0, 1, 0]))
    return replace(corners, planes=(), ranks=ranks).take(finite)


def _in_mixed_planes(planes: Ints, labels: Ints) -> Flags:
    """Which of (r,) faces share their plane with one of another label."""
    some_label = np.zeros(planes.max(initial=0) + 1, labels.dtype)
    some_label[planes] = labels
    return np.isin(planes, planes[labels != some_label.take(planes)])


def _thin_cutters(pieces: Pieces) -> Floats:
    """(r, 2, 3) boxes half a rank thick, which end at these flat pieces."""
    cutters: Floats = pieces.ranks + pieces.outward[:, ::-1] * np.array([[-0.5], [0.5]])
    return cutters


def _inverted(corners: Corners) -> Corners:
    """The corners of all that the solid leaves empty. Each face keeps its label."""
    return replace(corners, masks=~corners.masks)
