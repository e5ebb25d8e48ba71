"""Rays under the mouse, and the frames that gestures are measured in."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..base.arrays import Floats, Ints
from ..base.transforms import inverse, transformed

_IS_HIGH = (np.arange(8)[:, None] >> np.array([2, 1, 0]) & 1).astype(bool)
_PARALLEL = 1e-5  # sine of the angle below which two directions count as the same


def box_corners(box: Floats) -> Floats:
    """(8, 3) the corners of a (2, 3) box. Bits 2, 1 and 0 of the row say high x, y and z."""
    return np.where(_IS_HIGH, box[1], box[0])


class Ray(NamedTuple):
    origin: Floats  # (3,)
    direction: Floats  # (3,) distances along the ray are multiples of it

    def at(self, distance: float) -> Floats:
        return self.origin + distance * self.direction

    def through(self, matrix: Floats) -> "Ray":
        """The same ray in another space, with the same distances."""
        return Ray(transformed(matrix, self.origin), matrix[:3, :3] @ self.direction)

    def meet_plane(self, point: Floats, normal: Floats) -> Floats | None:
        """Where it meets the plane, unless it runs along that or away from it."""
        slope = float(normal @ self.direction)
        if abs(slope) <= _PARALLEL * np.linalg.norm(normal) * np.linalg.norm(self.direction):
            return None
        distance = float(normal @ (point - self.origin)) / slope
        return self.at(distance) if distance > 0 else None

    def enter_boxes(self, boxes: Floats) -> tuple[Floats, Ints]:
        """For (n, 2, 3) boxes, the distance at which it enters each, and across which axis.

        The distance is infinite for a miss, and negative if the ray starts inside.
        """
        direction = np.where(self.direction == 0, 1e-300, self.direction)
        with np.errstate(over="ignore"):
            sides = (boxes - self.origin) / direction
        near, far = sides.min(axis=1), sides.max(axis=1).min(axis=1)
        entry = near.max(axis=1)
        return np.where((entry <= far) & (far >= 0), entry, np.inf), near.argmax(axis=1)


class Frame:
    """The axes and origin of a (4, 4) transform, without its scale: lengths are the world's."""

    def __init__(self, matrix: Floats) -> None:
        self.scale = np.linalg.norm(matrix[:3, :3], axis=0)  # (3,) which it is without
        self.to_world = matrix / np.append(self.scale, 1)
        self.from_world = inverse(self.to_world)

    def side_facing(self, normal: Floats) -> tuple[int, int]:
        """The axis and the sign of the side of a box that faces most nearly as a world normal."""
        along = normal @ self.to_world[:3, :3]
        axis = int(np.abs(along).argmax())
        return axis, 1 if along[axis] > 0 else -1

    def turned_to(self, normal: Floats) -> "Frame":
        """This frame if the world normal is along one of its axes, and else one where it is."""
        along = np.abs(normal @ self.to_world[:3, :3])
        if np.sort(along)[1] <= 10 * _PARALLEL * along.max():
            return self
        across = np.cross(self.to_world[:3, along.argmin()], normal)
        matrix = self.to_world.copy()
        matrix[:3, :3] = np.column_stack([across, np.cross(normal, across), normal])
        return Frame(matrix)


@dataclass(frozen=True, eq=False)
class View:
    """A viewport's camera, with matrices as OpenGL has them. Pixels count from the lower left."""

    from_camera: Floats  # (4, 4) the camera looks down its -z
    projection: Floats  # (4, 4)
    size: tuple[int, int]  # in pixels

    @property
    def is_perspective(self) -> bool:
        return bool(self.projection[3, 2])

    @cached_property
    def to_clip(self) -> Floats:
        """(4, 4) from a point to OpenGL's clip coordinates."""
        return self.projection @ inverse(self.from_camera)

    def within(self, frame: Frame) -> "View":
        """The same view of the world, in the frame's coordinates."""
        return replace(self, from_camera=frame.from_world @ self.from_camera)

    def ray(self, pixel: Floats) -> Ray:
        """From the near clipping plane through a (2,) pixel."""
        x, y = (2 * float(each) / size - 1 for each, size in zip(pixel, self.size, strict=True))
        first, second, third, _ = self.projection.tolist()
        if self.is_perspective:
            line = np.array([(x + first[2]) / first[0], (y + second[2]) / second[1], -1])
            origin, direction = line * (third[3] / (third[2] - 1)), line / (line @ line) ** 0.5
        else:
            across = (x - first[3]) / first[0], (y - second[3]) / second[1]
            origin, direction = np.array([*across, (-1 - third[3]) / third[2]]), -np.eye(3)[2]
        return Ray(origin, direction).through(self.from_camera)

    def pixel_of(self, point: Floats) -> Floats | None:
        """(2,) where a point shows, unless it is behind the camera."""
        clipped = self._clipped(point)
        return (clipped[:2] / clipped[3] + 1) / 2 * self.size if clipped[3] > 0 else None

    def pixel_size(self, point: Floats) -> float:
        """The length that one pixel covers at a point."""
        return float(2 * abs(self._clipped(point)[3]) / (self.projection[1, 1] * self.size[1]))

    def direction_to(self, point: Floats) -> Floats:
        """(3,) the unit line of sight at a point."""
        line = point - self.from_camera[:3, 3] if self.is_perspective else -self.from_camera[:3, 2]
        return line / np.linalg.norm(line)

    def _clipped(self, point: Floats) -> Floats:
        return self.to_clip[:, :3] @ point + self.to_clip[:, 3]
