"""Tilted boxes that share a set of axes, a frame, are boxes like any others within it."""

import numpy as np

from ...core.base.arrays import Floats, Ints
from ...core.recognition.turning import TYPED_TILT, straightened, tilts_of, turned

_ASKEW = np.array([0.2113, 0.5431, 0.8127])  # a direction that nobody builds along
_UNIT_CUBE = np.array([[-0.5] * 3, [0.5] * 3])


def find_frames(edges: Floats) -> tuple[Ints, Floats]:
    """For boxes with (t, 3, 3) edges as columns, the frame of each, and each frame's unit axes."""
    lengths = np.linalg.norm(edges, axis=1, keepdims=True)
    # Quarter turns and mirrors must not tell frames apart, so axes are signed and sorted.
    slopes = _ASKEW @ (edges / lengths)
    axes = edges / lengths * np.sign(slopes)[:, None]
    axes = np.take_along_axis(axes, np.abs(slopes).argsort(axis=1)[:, None], axis=2)
    order = np.argsort(axes @ _ASKEW[::-1] @ np.roll(_ASKEW, 1))
    steps = np.abs(np.diff(axes[order], axis=0, prepend=np.inf)).max(axis=(1, 2))
    frame_of = np.empty(len(order), np.intp)
    frame_of[order] = np.cumsum(steps > TYPED_TILT) - 1
    # The largest box has its directions with the least rounding.
    by_size = np.lexsort((-lengths.max(axis=(1, 2)), frame_of))
    frames = axes[by_size[np.unique(frame_of[by_size], return_index=True)[1]]]
    frames[:, :, 0] *= np.sign(np.linalg.det(frames))[:, None]
    return frame_of, frames


def in_frames(
    frames: Floats, edges: Floats, centres: Floats, labels: Ints
) -> tuple[Floats, Ints, Floats]:
    """Boxes and their labels along the axes of their frames, and how far that moved each."""
    matrices = np.linalg.solve(frames, np.concatenate([edges, centres[:, :, None]], axis=2))
    scales = straightened(matrices, np.zeros_like(centres), 0.0)[0][:, :, :3]
    cubes = np.broadcast_to(_UNIT_CUBE, (len(edges), 2, 3))
    boxes, labels = turned(cubes, labels, scales, np.arange(len(edges)))
    moves = tilts_of(matrices[:, :, :3]) * np.linalg.norm(scales, axis=(1, 2))
    return boxes + matrices[:, None, :, 3], labels, moves
