"""Boxes that do not follow the axes, whether they come from a file or from a scene."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, NamedTuple, Self

import numpy as np

from ..core.base.arrays import Floats, Ints


class TiltedBox(NamedTuple):
    """One item of `TiltedBoxes`."""

    name: str  # or, without one, its place in the file: "element 3"
    file: str
    box: Floats  # (2, 3), in its local coordinates
    matrix: Floats  # (4, 4) from those to the coordinates of the box set


@dataclass(frozen=True, eq=False)
class TiltedBoxes(Sequence[TiltedBox]):
    """Axis-aligned boxes in local coordinates, each with a matrix that places it."""

    boxes: Floats  # (t, 2, 3)
    matrices: Floats  # (t, 3, 4)
    names: Sequence[str] = ()  # empty for those of a scene, whose rows name their objects
    file: str = ""

    def __len__(self) -> int:
        return len(self.boxes)

    def __getitem__(self, index: Any) -> Any:
        if isinstance(index, slice):
            return [self[each] for each in range(len(self))[index]]
        matrix = np.vstack([self.matrices[index], [0, 0, 0, 1]])
        name = self.names[index] if self.names else ""
        return TiltedBox(name, self.file, self.boxes[index], matrix)

    @cached_property
    def edges(self) -> Floats:
        """(t, 3, 3), with the three edge vectors of each box as columns."""
        return self.matrices[:, :, :3] * (self.boxes[:, 1:] - self.boxes[:, :1])

    @cached_property
    def centres(self) -> Floats:
        """(t, 3), after the matrices."""
        linear, shifts = self.matrices[:, :, :3], self.matrices[:, :, 3]
        centres: Floats = np.einsum("nij,nj->ni", linear, self.boxes.mean(axis=1)) + shifts
        return centres

    def bounds(self) -> Floats:
        """The (t, 2, 3) axis-aligned bounding boxes."""
        reach = np.abs(self.edges).sum(axis=2) / 2
        return np.stack([self.centres - reach, self.centres + reach], axis=1)

    def moved(self, factor: float, shift: Floats | float = 0.0) -> Self:
        """Scaled about (0, 0, 0), and then shifted by a (3,) vector, or each by one of (t, 3)."""
        matrices = self.matrices.copy()
        matrices[:, :, 3] = matrices[:, :, 3] * factor + shift
        return replace(self, boxes=self.boxes * factor, matrices=matrices)

    def take(self, chosen: Ints | slice) -> "TiltedBoxes":
        """These boxes, without names."""
        return TiltedBoxes(self.boxes[chosen], self.matrices[chosen])

    def centred(self, chosen: Ints | slice = slice(None)) -> "TiltedBoxes":
        """The chosen boxes, each moved to (0, 0, 0), as `NonBoxes` holds them."""
        return self.take(chosen).moved(1, -self.centres[chosen])

    def then(self, others: "TiltedBoxes") -> "TiltedBoxes":
        """These boxes and then the others, without names."""
        return TiltedBoxes(
            np.concatenate([self.boxes, others.boxes]),
            np.concatenate([self.matrices, others.matrices]),
        )


NO_TILTED_BOXES = TiltedBoxes(np.empty((0, 2, 3)), np.empty((0, 3, 4)))
