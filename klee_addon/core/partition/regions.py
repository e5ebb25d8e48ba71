"""The inside of a solid, label by label, and its boxes."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints, run_lengths, sort_order, starts_run
from ..base.steps import Steps, stage
from ..surface.corners import FILLED, Corners
from .columns import quick_box_steps
from .flips import flip_steps
from .greedy import greedy_steps, rectangle_steps

IS_ODD = FILLED.sum(axis=(1, 2, 3)) % 2 == 1


class Partition(NamedTuple):
    """Disjoint boxes."""

    planes: tuple[Floats, ...]
    ranks: Ints  # (m, 2, 3)
    labels: Ints  # (m,)

    def boxes(self) -> Floats:
        """The (m, 2, 3) coordinates."""
        return look_up(self.planes, self.ranks)

    def flipped_steps(self) -> Steps["Partition"]:
        """The same regions in as many boxes or fewer."""
        sides = self.ranks.transpose(1, 2, 0).astype(np.int64)
        sides[:, 0] += self.labels.astype(np.int64) * len(self.planes[0])
        used, ranks = np.unique(sides[:, 0].ravel(), return_inverse=True)
        sides[:, 0] = ranks.reshape(2, -1)
        sides = yield from flip_steps(sides)
        sides[:, 0] = used.take(sides[:, 0])
        return _by_label(self.planes, sides)


def _by_label(planes: tuple[Floats, ...], sides: Ints) -> Partition:
    """(2, 3, m) boxes, of which each label had a stretch of x to itself, by rising label."""
    boxes = sides.take(sort_order(*sides[0]), axis=2).transpose(2, 0, 1).astype(np.int64)
    labels, boxes[:, :, 0] = np.divmod(boxes[:, :, 0], len(planes[0]))
    return Partition(planes, boxes, labels[:, 0])


@dataclass(frozen=True)
class Regions:
    """Disjoint solids, one for each label, by their odd corners."""

    planes: tuple[Floats, ...]
    ranks: Ints  # (3, k)
    labels: Ints  # (k,) counted from 0

    @staticmethod
    def of(planes: tuple[Floats, ...], ranks: Ints, labels: Ints) -> "Regions":
        """The regions of corners that may repeat: two of one place and label cancel."""
        keys = np.vstack([labels.astype(np.int32), ranks])
        keys = keys.take(sort_order(*keys), axis=1)
        starts = starts_run(*keys)
        keys = keys.take(np.flatnonzero(starts).compress(run_lengths(starts) & 1), axis=1)
        return Regions(planes, keys[1:], keys[0])

    def partition_steps(self, *, few: bool) -> Steps[Partition]:
        """Boxes that fill each region, by rising label. `few` tries every order of the axes."""
        if len(self.labels) == 0:
            return Partition(self.planes, np.empty((0, 2, 3), np.intp), self.labels)
        # Each label gets a stretch of x to itself, which makes one solid of them all.
        stretch = len(self.planes[0])
        x = self.labels.astype(np.int64) * stretch + self.ranks[0]
        used, ranks = zip(
            *(np.unique(along, return_inverse=True) for along in (x, *self.ranks[1:])), strict=True
        )
        sides = yield from (_few_box_steps if few else quick_box_steps)(np.array(ranks))
        return _by_label(self.planes, look_up(used, sides.transpose(2, 0, 1)).transpose(1, 2, 0))


# Finding regions takes longer than the mesh, and few need them, so it waits for a call.
Inside = Callable[[], Steps[Regions]]
Carve = Callable[[], Steps[Partition | None]]  # a quicker way to boxes, which may not apply


class Body(NamedTuple):
    """A solid's surface, and if it has labels, the way to those inside."""

    corners: Corners
    inside: Inside | None = None
    carve: Carve | None = None


def whole_region_steps(corners: Corners) -> Steps[Regions]:
    """A solid as one region, whatever its labels."""
    yield 0.0
    ranks = corners.ranks.compress(IS_ODD.take(corners.masks), axis=1)
    return Regions(corners.planes, ranks, np.zeros(ranks.shape[1], np.int32))


def look_up(tables: Sequence[np.ndarray], ranks: Ints) -> np.ndarray:
    """Replace each of the (..., 3) ranks by its entry in the table of its axis."""
    return np.stack([tables[axis].take(ranks[..., axis]) for axis in range(3)], axis=-1)


def _few_box_steps(corners: Ints) -> Steps[Ints]:
    """Greedy merging in its best order of the axes, improved by flips."""
    best = None
    for w in range(3):
        done, v, u = w / 4, (w + 1) % 3, (w + 2) % 3
        faces = yield from stage(rectangle_steps(corners[[w, v, u]]), done, done + 0.05)
        done += 0.05
        for order, tiles in ([w, v, u], faces), ([w, u, v], faces[[0, 2, 1, 4, 3]]):
            to_beat = np.inf if best is None else best.shape[2]
            sides = yield from stage(greedy_steps(corners[order], tiles, to_beat), done, done + 0.1)
            if sides is not None:
                best = sides[:, np.argsort(order)]
            done += 0.1
    assert best is not None
    return (yield from stage(flip_steps(best), 0.75, 1.0))
