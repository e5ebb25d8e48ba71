"""`grow` and `shell`: moving every face of a solid, with square corners.

The surface divides space into the solid and the empty space around it. One of the two expands, and
is called the advancing side: the solid if it grows, and the empty space if it shrinks. That side is
cut into boxes, which are enlarged and subtracted from a box that stands for all of space. What
remains is the other side after the move.
"""

from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import NamedTuple

import numpy as np

from ..base.arrays import Flags, Floats, Ints, sort_order
from ..base.errors import KleeError
from ..base.snapping import rounding_noise, snap_planes
from ..base.steps import Steps, stage
from ..csg import Rows
from ..partition.columns import quick_rectangle_steps
from ..partition.label_regions import label_region_steps
from ..partition.regions import IS_ODD, Body, Inside, Regions, look_up
from ..subdivision.corners import corner_steps
from ..subdivision.overlaps import pair_steps
from ..surface.corners import Corners
from ..surface.quarters import FACING


class _Faces(NamedTuple):
    """Rectangles that tile a labelled surface."""

    ranks: Ints  # (r, 2, 3) flat boxes
    outward: Flags  # (r, 2, 3): True only at the side and axis of the face's direction of motion
    labels: Ints

    def take(self, rows: Ints) -> "_Faces":
        return _Faces(*(values.take(rows, axis=0) for values in self))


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

    def steps(self, solid: Body) -> Steps[Body]:
        """Grow the solid, and then keep only its shell. Labels inside are worked out on demand."""
        middle = 0.5 if self.grow and self.shell else float(bool(self.grow))
        if self.grow:
            solid = yield from stage(self._steps(solid, self.grow, hollow=False), 0.0, middle)
        if self.shell:
            solid = yield from stage(self._steps(solid, self.shell, hollow=True), middle, 1.0)
        return solid

    def _noise(self, solid: Body, distance: float) -> float:
        """How far rounding may put a moved plane from where it was meant: 0.7 + 0.1 is not 0.8."""
        terms = np.concatenate([*solid.corners.planes, (self.grow, self.shell)])
        noise = 2 * rounding_noise(terms)
        return noise if abs(distance) > 4 * noise else 0.0  # a move that small is taken as given

    def _steps(self, solid: Body, distance: float, *, hollow: bool) -> Steps[Body]:
        if len(solid.corners) == 0:
            return solid
        move = _Move(solid.corners, float(distance), self.snap, self._noise(solid, distance))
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

    def __init__(self, corners: Corners, distance: float, snap: float, noise: float) -> None:
        self._grows, self._old_planes = distance > 0, corners.planes
        self._corners = corners if self._grows else _inverted(corners)
        self.has_stuck_face = False
        # Tables by axis, from a plane's old rank to a new one. `_kept` gives the plane itself,
        # `_moved` where a face in it goes if it looks down or up, and `_reach` where the low or
        # the high side of a box goes if it lies in that plane.
        self._kept: list[Ints] = []
        self._moved: tuple[list[Ints], list[Ints]] = [], []
        self._reach: tuple[list[Ints], list[Ints]] = [], []
        self._planes = tuple(self._move_axis(axis, abs(distance), snap, noise) for axis in range(3))

    def _move_axis(self, axis: int, distance: float, snap: float, noise: float) -> Floats:
        old, (ranks, masks) = self._old_planes[axis], (self._corners.ranks, self._corners.masks)
        looks = [(FACING[:, 4 * axis : 4 * axis + 4] == way).any(axis=1) for way in (-1, 1)]
        down, up = (np.unique(ranks[axis].compress(look.take(masks))) for look in looks)
        with np.errstate(over="ignore"):
            wanted = np.concatenate([old[down] - distance, old[up] + distance])
        if not np.isfinite(wanted).all():
            raise KleeError("The faces would move past the range of a float. Move them less.")
        wanted = np.append(old, _without_noise(wanted, old, noise))
        planes, new = np.unique(snap_planes(wanted, snap), return_inverse=True)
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
        return self._placed(self._corners, look_up(self._kept, self._corners.ranks.T + 1).T)

    def _placed(self, corners: Corners, ranks: Ints) -> Corners:
        planes = tuple(planes[1:-1] for planes in self._planes)
        return replace(corners, planes=planes, ranks=np.ascontiguousarray(ranks - 1, np.int32))

    def remaining_steps(self, executor: Executor | None, max_vertices: int) -> Steps[Corners]:
        """The corners of the side that does not advance, after the move."""
        space = np.array([[(0, 0, 0), [len(planes) - 1 for planes in self._planes]]])
        rows = np.concatenate([space, (yield from stage(self._enlarged_steps(), 0.0, 0.3))])
        labels = paints = None
        if self._corners.labels is not None:
            faces = yield from stage(self._face_steps(), 0.3, 0.5)
            # New faces get the commonest label, unless a thin cutter paints them with another.
            commonest = int(np.bincount(faces.labels).argmax())
            cuts, painted = yield from stage(self._cut_steps(faces, commonest), 0.5, 0.5)
            paints = np.concatenate([np.zeros(rows.shape, bool), painted.outward])
            labels = np.append(np.full(len(rows), commonest), painted.labels)
            labels = np.broadcast_to(labels[:, None, None], paints.shape)
            rows, labels = np.concatenate([rows, cuts]), labels.astype(self._corners.labels.dtype)
        cut_space = Rows.in_sequence(rows.astype(float), np.arange(len(rows)) > 0, labels, paints)
        search = corner_steps(cut_space, executor=executor, max_vertices=max_vertices)
        corners = yield from stage(search, 0.5, 1.0)
        ranks = corners.positions().T
        finite = np.flatnonzero((ranks[0] > 0) & (ranks[0] < space[0, 1, 0]))
        return self._placed(corners.take(finite), ranks.take(finite, axis=1))

    def _cut_steps(self, faces: _Faces, unpainted: int) -> Steps[tuple[Floats, _Faces]]:
        """Thin boxes that end at the moved faces, in the order to paint them, and their faces."""
        inward = faces.outward[:, ::-1]
        tiers = [
            np.where(inward, swept[:, ::-1] + [[-0.5], [0.5]], swept)
            for swept in self._sweeps(faces)
        ]
        # The later tiers are only needed where moved faces of different labels overlap.
        is_contested = np.zeros(len(inward), bool)
        for side, axis in np.ndindex(2, 3):
            rows = np.flatnonzero(faces.outward[:, side, axis])
            pairs = yield from pair_steps(tiers[0][rows])
            if pairs is not None:
                pairs = rows.take(pairs)
                rows = pairs[:, np.not_equal(*faces.labels.take(pairs))]
            is_contested[rows] = True
        needed = [is_contested | (faces.labels != unpainted), *[is_contested] * 3]
        return np.array(tiers)[np.array(needed)], faces.take(np.nonzero(needed)[1])

    def _enlarged_steps(self) -> Steps[Ints]:
        """(m, 2, 3) boxes whose union is the advancing side after the move."""
        odd = self._corners.ranks.compress(IS_ODD.take(self._corners.masks), axis=1) + 1
        if not self._grows:
            far = np.array([[len(kept) - 1] for kept in self._kept])
            odd = np.hstack([odd, np.indices((2, 2, 2)).reshape(3, 8) * far])
        side = Regions(tuple(self._kept), odd, np.zeros(odd.shape[1], np.int32))
        boxes = (yield from side.partition_steps(few=False)).ranks
        return np.stack([look_up(self._reach[end], boxes[:, end]) for end in (0, 1)], axis=1)

    def _face_steps(self) -> Steps[_Faces]:
        corners, found = self._corners, []
        assert corners.labels is not None
        for done, (side, axis) in enumerate(np.ndindex(2, 3)):
            is_face = FACING[:, 4 * axis : 4 * axis + 4] == 2 * side - 1
            corner, quadrant = np.nonzero(is_face.take(corners.masks, axis=0))
            ranks = np.roll(corners.ranks, -axis, axis=0).take(corner, axis=1) + 1
            flat = Regions.of((), ranks, corners.labels[4 * axis + quadrant, corner])
            count = len(self._kept[axis])
            w = flat.labels.astype(np.int64) * count + flat.ranks[0]
            tiling = quick_rectangle_steps(np.vstack([w, flat.ranks[1:]]))
            w, low_v, low_u, high_v, high_u = yield from stage(tiling, done / 6, (done + 1) / 6)
            labels, plane = np.divmod(w, count)
            boxes = np.array([[plane, low_v, low_u], [plane, high_v, high_u]]).transpose(2, 0, 1)
            outward = np.zeros(boxes.shape, bool)
            outward[:, side, axis] = True
            found.append(_Faces(np.roll(boxes, axis, axis=2), outward, labels))
        faces = _Faces(*map(np.concatenate, zip(*found, strict=True)))
        return faces.take(sort_order(faces.labels))

    def _sweeps(self, faces: _Faces) -> Iterator[Ints]:
        """The boxes that faces pass through, in four tiers. A later tier paints over an earlier.

        First they widen on both of their axes, then on either, then on none. So a border between
        labels moves straight out, and runs on straight into the strips that the edges gain.
        """
        kept = look_up(self._kept, faces.ranks)
        moved = np.stack([look_up(self._moved[end], faces.ranks[:, end]) for end in (0, 1)], 1)
        across = faces.outward.any(axis=1, keepdims=True)
        one, other = np.roll(across, 1, axis=2), np.roll(across, 2, axis=2)
        for widens in one | other, one, other, False:
            yield np.where(faces.outward | widens, moved, kept)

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
            faces = yield from stage(self._face_steps(), 0.5, 0.7)
            rows = np.concatenate([*self._sweeps(faces), rows])
            labels = np.concatenate([np.tile(faces.labels, 4), labels])
            is_old = np.arange(len(rows)) >= 4 * len(faces.labels)
            moved = Rows.in_sequence(look_up(self._planes, rows), is_old & hollow, labels)
        else:
            outer = look_up(self._planes, (yield from stage(self._enlarged_steps(), 0.5, 0.7)))
            moved = Rows(look_up(self._planes, rows), labels=labels)
            moved = moved.within(outer) if hollow else moved.cut_by(outer)
        return (yield from stage(label_region_steps(moved, max_vertices), 0.7, 1.0))


def _without_noise(moved: Floats, old: Floats, noise: float) -> Floats:
    """Moved planes, merged with each other and with the sorted old ones that are within the noise.

    The old planes stay apart, however close: they are as the caller gave them.
    """
    if not noise:
        return moved
    moved = snap_planes(moved, noise)
    nearest = old.take(np.searchsorted(old, moved - noise), mode="clip")
    return np.where((moved - noise <= nearest) & (nearest <= moved + noise), nearest, moved)


def _inverted(corners: Corners) -> Corners:
    """The corners of all that the solid leaves empty. Each face keeps its label."""
    return replace(corners, masks=~corners.masks)
