"""Where the planes of a solid go when its faces move, once they are snapped together."""

from itertools import chain
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.errors import KleeError
from ..base.snapping import snap_planes
from ..surface.corners import Corners
from ..surface.quarters import HAS_FACE


class _Map(NamedTuple):
    """Ascending coordinates, and where each goes. Any other moves by `shift`, unsnapped."""

    old: Floats
    new: Floats
    shift: float

    def __call__(self, values: Floats) -> Floats:
        if len(self.old) == 0:
            return values + self.shift
        places = self.old.searchsorted(values).clip(max=len(self.old) - 1)
        return np.where(self.old[places] == values, self.new[places], values + self.shift)


class MovedPlanes:
    """For each axis, three maps: of every plane, and of the faces that move down and up.

    Snapping depends on all planes of an axis. So a part of the solid moves just as the whole does
    only if it is given the maps of the whole.
    """

    def __init__(self, corners: Corners, distance: float, snap: float, noise: float) -> None:
        """The faces move out by the distance. `noise` is the rounding error of that sum."""
        self.maps = []
        for axis, old in enumerate(corners.planes):
            down, up = (old[ranks] for ranks in face_ranks(corners, axis, outward=distance > 0))
            with np.errstate(over="ignore"):
                wanted = np.concatenate([down - abs(distance), up + abs(distance)])
            if not np.isfinite(wanted).all():
                raise KleeError("The faces would move past the range of a float. Move them less.")
            new = snap_planes(np.append(old, _without_noise(wanted, old, noise)), snap)
            targets = np.split(new, [len(old), len(old) + len(down)])
            shifts = 0.0, -abs(distance), abs(distance)
            self.maps.append(list(map(_Map, (old, down, up), targets, shifts)))

    def planes(self) -> tuple[Floats, ...]:
        """The new planes of each axis, ascending."""
        return tuple(np.unique(np.concatenate([m.new for m in maps])) for maps in self.maps)

    def agrees_with(self, other: "MovedPlanes") -> bool:
        """Whether every plane that both have goes to the same place."""
        for own, theirs in zip(chain(*self.maps), chain(*other.maps), strict=True):
            _, here, there = np.intersect1d(own.old, theirs.old, True, return_indices=True)
            if not np.array_equal(own.new[here], theirs.new[there]):
                return False
        return True


def face_ranks(corners: Corners, axis: int, *, outward: bool) -> list[Ints]:
    """The ranks of the planes whose faces move down an axis, and of those that move up it."""
    count, ranks = len(corners.planes[axis]), corners.ranks[axis]
    return [
        np.flatnonzero(np.bincount(ranks.compress(has_face.take(corners.masks)), minlength=count))
        for has_face in HAS_FACE[axis, :: 1 if outward else -1]
    ]


def _without_noise(moved: Floats, old: Floats, noise: float) -> Floats:
    """Moved planes, merged with each other and with the sorted old ones that are within the noise.

    The old planes stay apart, however close: they are as the caller gave them.
    """
    if not noise:
        return moved
    moved = snap_planes(moved, noise)
    nearest = old.take(np.searchsorted(old, moved - noise), mode="clip")
    return np.where((moved - noise <= nearest) & (nearest <= moved + noise), nearest, moved)
