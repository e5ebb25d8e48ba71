"""A measure that follows the scene: given how things are now, it updates only what differs.

It compares numbers and holds nothing of Blender's, so undo and renaming cannot confuse it.
"""

import numpy as np

from ...core.base.arrays import Flags, Floats, Ints
from ...core.coverage import DiscreteMeasure
from ...pipeline.zones import Zones

# Moving one point through the tree takes as long as loading about this many afresh.
_POINT_MOVE_COST = 600
# More boxes than this are updated faster all together than one by one.
_FEW_BOXES = 4


class SyncedMeasure:
    _positions: Floats
    _probabilities: Floats
    _point_ids: Ints  # by row

    def __init__(self) -> None:
        self._load(np.empty((0, 3)), np.empty(0))

    @property
    def total(self) -> int:
        return len(self._positions)

    def set_points(self, positions: Floats, probabilities: Floats) -> None:
        """Take (m, 3) positions and (m,) probabilities. Call `set_zones` afterwards."""
        if len(positions) != self.total:
            self._load(positions, probabilities)
            return
        differs = probabilities != self._probabilities
        for axis in range(3):
            differs |= positions[:, axis] != self._positions[:, axis]
        rows = np.flatnonzero(differs)
        if len(rows) * _POINT_MOVE_COST > self.total:
            self._load(positions, probabilities)
            return
        for row in rows:
            self.measure.delete_point(self._point_ids[row])
            self._point_ids[row] = self.measure.insert_point(positions[row], probabilities[row])
        self._positions, self._probabilities = positions, probabilities

    def set_zones(self, zones: Zones) -> None:
        """Move, insert and delete boxes until the measure holds just these."""
        table = np.column_stack([zones.boxes.reshape(-1, 6), zones.probabilities, zones.owners])
        keys = np.ascontiguousarray(table).view(f"V{8 * table.shape[1]}").ravel().tolist()
        ids, wanted = self._box_ids, dict.fromkeys(keys)
        gone, new = [key for key in ids if key not in wanted], [k for k in wanted if k not in ids]
        gone_rows, new_rows = (np.frombuffer(b"".join(each)).reshape(-1, 8) for each in (gone, new))
        leaving = [ids.pop(key) for key in gone]
        if len(new) <= _FEW_BOXES and np.array_equal(gone_rows[:, 6], new_rows[:, 6]):
            for id, row in zip(leaving, new_rows, strict=True):
                self.measure.move_box(id, row[:3], row[3:6])
            ids.update(zip(new, leaving, strict=True))
        else:
            self.measure.delete_boxes(leaving)
            entering = self.measure.insert_boxes(new_rows[:, :6], new_rows[:, 6])
            ids.update(zip(new, entering, strict=True))

    def covered(self) -> Flags:
        """(m,): whether each point is covered."""
        by_id = np.zeros(self._point_ids.max(initial=0) + 1, bool)
        by_id[self.measure.covered()] = True
        return by_id[self._point_ids]

    def _load(self, positions: Floats, probabilities: Floats) -> None:
        self.measure = DiscreteMeasure.from_arrays(positions, point_probabilities=probabilities)
        self._positions, self._probabilities = positions, probabilities
        self._point_ids = np.arange(len(positions))
        self._box_ids: dict[bytes, int] = {}  # by a row of corners, probability and owner
