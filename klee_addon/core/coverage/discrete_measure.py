"""`DiscreteMeasure`: ids and input checks, over the measure tree and the stabbing counter."""

from collections.abc import Iterable
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ..base.arrays import Floats, Ints
from ..base.errors import KleeError
from .covering import cover, cover_many
from .inputs import as_box, as_boxes_in, as_point, as_points, as_probabilities
from .nodes import Points, Widths
from .reporting import report
from .stabbing import StabbingCounter, Tuning
from .tree import MeasureTree, no_points
from .weights import box_weights

_SPARE_ENTRIES = 256  # so that a few boxes do not rebuild the stabbing counter at every move


class DiscreteMeasure:
    """Counts the points that lie in at least one closed box, as boxes and points come and go.

    Boxes and points are numbered separately, from 0, and an id is never given out twice.
    Bad input raises `KleeError` and changes nothing.
    """

    _widths = Widths()
    _tuning = Tuning()

    def __init__(self, dimensions: int) -> None:
        if not _is_whole(dimensions) or dimensions < 1:
            raise KleeError(f"The dimensions are {dimensions!r}. Give a whole number from 1 up.")
        self._dimensions = int(dimensions)
        self._tree = MeasureTree(no_points(self._dimensions), self._widths)
        self._stabbing = StabbingCounter(self._dimensions, 1, self._tuning)
        self._boxes: dict[int, tuple[Floats, float]] = {}  # (2, d) corners, probability
        self._next_box = self._next_point = 0

    @classmethod
    def from_arrays(
        cls,
        points: ArrayLike,
        boxes: ArrayLike = (),
        *,
        point_probabilities: ArrayLike = 1.0,
        box_probabilities: ArrayLike = 1.0,
    ) -> Self:
        """Load (m, d) points and (n, 2, d) or (n, 2d) boxes at once. Their rows are their ids."""
        coordinates = as_points(points)
        count, dimensions = coordinates.shape
        probabilities = as_probabilities(point_probabilities, count, "point_probabilities")
        corners = as_boxes_in(boxes, dimensions)
        chances = as_probabilities(box_probabilities, len(corners), "box_probabilities")
        measure = cls(dimensions)
        columns, stabs = np.ascontiguousarray(coordinates.T), np.zeros((1, count), np.int64)
        measure._tree = MeasureTree(
            Points(np.arange(count), columns, probabilities, stabs), cls._widths
        )
        measure._next_point = count
        measure._insert(corners, chances)
        return measure

    @property
    def measure(self) -> int:
        """How many points lie in a box, whatever the probabilities."""
        return self._tree.measures()[0]

    @property
    def expected_measure(self) -> float:
        """The mean measure if each box and point is present, independently, by its probability."""
        return self._tree.measures()[1]

    def covered(self) -> Ints:
        """The ids of the points that lie in a box, in rising order."""
        return report(self._tree.nodes, self._tree.root, covered=True)

    def uncovered(self) -> Ints:
        """The ids of the points that lie in no box, in rising order."""
        return report(self._tree.nodes, self._tree.root, covered=False)

    def insert_point(self, point: ArrayLike, probability: float = 1.0) -> int:
        """Add a (d,) point and return its id."""
        coordinates = as_point(point, self._dimensions)
        chance = as_probabilities(probability, 1)[0]
        stab = self._stabbing.stab(coordinates)
        self._tree.insert(self._next_point, coordinates, chance, stab)
        self._next_point += 1
        return self._next_point - 1

    def delete_point(self, id: int) -> None:
        """Remove a point."""
        if not (_is_whole(id) and self._tree.holds(id)):
            raise _unknown("point", id)
        self._tree.delete(id)

    def insert_box(self, low: ArrayLike, high: ArrayLike, probability: float = 1.0) -> int:
        """Add the closed box between two (d,) corners and return its id."""
        box = as_box(low, high, self._dimensions)
        return self._insert(box[None], as_probabilities(probability, 1))[0]

    def delete_box(self, id: int) -> None:
        """Remove a box."""
        self.delete_boxes([id])

    def move_box(self, id: int, low: ArrayLike, high: ArrayLike) -> None:
        """Give a box new corners, in one search of the tree. It keeps its id and probability."""
        old, probability = self._box(id)
        new = as_box(low, high, self._dimensions)
        self._boxes[id] = new, probability
        nodes = self._tree.nodes
        weight = box_weights(np.array([probability]), nodes.channels)[:, 0]
        cover(nodes, self._tree.root, weight, new, left=old)
        self._update_stabbing(np.array([old, new]), np.array([-weight, weight]).T)

    def insert_boxes(self, boxes: ArrayLike, probabilities: ArrayLike = 1.0) -> range:
        """Add (n, 2, d) or (n, 2d) boxes at once and return their ids."""
        corners = as_boxes_in(boxes, self._dimensions)
        return self._insert(corners, as_probabilities(probabilities, len(corners), "probabilities"))

    def delete_boxes(self, ids: Iterable[int]) -> None:
        """Remove several boxes at once."""
        leaving = {}
        for id in ids:
            record = self._box(id)
            if id in leaving:
                raise KleeError(f"The box id {id} is given twice. Give each once.")
            leaving[id] = record
        for id in leaving:
            del self._boxes[id]
        boxes, weights = self._stacked(leaving)
        self._add_weights(boxes, -weights)

    def _box(self, id: int) -> tuple[Floats, float]:
        if not (_is_whole(id) and id in self._boxes):
            raise _unknown("box", id)
        return self._boxes[id]

    def _insert(self, boxes: Floats, probabilities: Floats) -> range:
        weights = box_weights(probabilities, self._tree.nodes.channels)
        self._tree.nodes.widen(len(weights))
        ids = range(self._next_box, self._next_box + len(boxes))
        self._next_box = ids.stop
        self._boxes.update(zip(ids, zip(boxes, probabilities.tolist(), strict=True), strict=True))
        self._add_weights(boxes, weights)
        return ids

    def _add_weights(self, boxes: Floats, weights: Ints) -> None:
        """Bring both structures in line with `_boxes`, which has changed by these weights."""
        nodes, root = self._tree.nodes, self._tree.root
        if len(boxes) == 1:
            cover(nodes, root, weights[:, 0], boxes[0])
        else:
            cover_many(nodes, root, boxes, weights)
        self._update_stabbing(boxes, weights)

    def _update_stabbing(self, boxes: Floats, weights: Ints) -> None:
        """Enter a change to `_boxes`. Start afresh for new channels, or to shed deleted boxes."""
        most = 2 * len(self._boxes) + _SPARE_ENTRIES
        if len(weights) > self._stabbing.channels or self._stabbing.size + len(boxes) > most:
            self._stabbing = StabbingCounter(self._dimensions, len(weights), self._tuning)
            boxes, weights = self._stacked(self._boxes)
        self._stabbing.add(boxes, weights)

    def _stacked(self, records: dict[int, tuple[Floats, float]]) -> tuple[Floats, Ints]:
        """The (n, 2, d) corners and (channels, n) weights of some boxes."""
        boxes = np.array([box for box, _ in records.values()], np.float64)
        probabilities = np.array([probability for _, probability in records.values()], np.float64)
        weights = box_weights(probabilities, self._tree.nodes.channels)
        return boxes.reshape(-1, 2, self._dimensions), weights


def _is_whole(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool)


def _unknown(kind: str, id: object) -> KleeError:
    return KleeError(
        f"There is no {kind} with id {id!r}. Give an id from insert_{kind} that is not yet deleted."
    )
