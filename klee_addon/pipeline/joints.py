"""Adding joints to a box set, where the pieces of its solid only touch."""

from dataclasses import replace

import numpy as np

from ..core.analysis.pieces import filling_steps, joint_steps, piece_steps
from ..core.base.arrays import Floats, Ints
from ..core.base.steps import Steps, stage
from ..core.boundary import Boundary
from ..core.csg import Operation, Rows
from ..core.union import boundary_steps
from .boxset import BoxSet

JUST_UNDER = 0.999  # so that a wall or a joint as wide as the nozzle passes, even after float32


def with_joint_steps(box_set: BoxSet, boundary: Boundary, width: float) -> Steps[BoxSet | None]:
    """The set with joints that a cube of this width can pass through, or None if none is needed.

    `boundary` is the set's solid, in the same coordinates.
    """
    boxes, labels = yield from stage(filling_steps(boundary), 0.0, 0.2)
    pieces = yield from stage(piece_steps(boxes, width * JUST_UNDER), 0.2, 0.8)
    joints = yield from stage(joint_steps(pieces, width), 0.8, 0.9)
    if len(joints) == 0:
        return None
    joints = _on_planes_of(boxes, joints, width * (1 - JUST_UNDER) / 2)
    if labels is None:
        return _extended(box_set, joints, np.zeros(len(joints), np.int32))
    # Only what was empty is added, so the pieces keep their own materials.
    touched = [labels[_first_meeting(boxes, joint)] for joint in joints]
    filling = Rows(joints, labels=np.array(touched)).cut_by(boxes)
    added = yield from stage(boundary_steps(filling, contacts="weld", prepare=["boxes"]), 0.9, 1.0)
    assert added.box_labels is not None
    return _extended(box_set, added.boxes, added.box_labels)


def _on_planes_of(boxes: Floats, joints: Floats, distance: float) -> Floats:
    """With each side that rounding has left beside a plane of the boxes put on that plane."""
    joints = joints.copy()
    for axis in range(3):
        planes, sides = np.unique(boxes[:, :, axis]), joints[:, :, axis]
        nearest = planes[np.searchsorted((planes[1:] + planes[:-1]) / 2, sides)]
        joints[:, :, axis] = np.where(np.abs(nearest - sides) <= distance, nearest, sides)
    return joints


def _first_meeting(boxes: Floats, box: Floats) -> int:
    return int(((boxes[:, 0] < box[1]) & (boxes[:, 1] > box[0])).all(axis=1).argmax())


def _extended(box_set: BoxSet, joints: Floats, labels: Ints) -> BoxSet:
    """The set with these rows added last of all, and after Grow and Shell."""
    count, whole = box_set.count, box_set.cut_by(BoxSet("", joints, lambda _: "a joint"))
    is_joint = np.arange(len(whole.rows)) >= len(whole.rows) - len(joints)
    orders = np.zeros(len(is_joint), np.int64) if whole.orders is None else whole.orders
    assert whole.operations is not None
    whole.operations[is_joint] = Operation.ADD
    if whole.labels is not None:
        whole.labels[is_joint] = labels
    if whole.face_labels is not None:
        whole.face_labels[is_joint] = labels[:, None, None]
    after_shell = is_joint if whole.after_shell is None else is_joint | whole.after_shell
    return replace(
        whole, orders=orders.astype(np.int64) + is_joint, after_shell=after_shell, box_count=count
    )
