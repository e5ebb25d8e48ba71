"""Materials, and the labels that stand for them in the core."""

import colorsys
import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from ..core.base.arrays import Floats, Ints

Colour = tuple[float, float, float, float]  # sRGB and opacity, from 0 to 1

_GOLDEN = 0.6180339887  # successive hues this far apart stay well spread
_NAMED = {
    "black": "1a1a1a",
    "blue": "2a5bd7",
    "brown": "8b5a2b",
    "gray": "808080",
    "green": "2e9e44",
    "grey": "808080",
    "orange": "f28c1e",
    "purple": "8040b0",
    "red": "d62828",
    "white": "f5f5f5",
    "yellow": "f2d022",
}


class Material(NamedTuple):
    name: str
    colour: Colour
    original: Any = None  # the Blender material that it was read from, if any
    priority: float | None = None  # from a file that numbers its materials; see `material_order`
    texture: Callable[[Floats], Floats] | None = None  # from (n, 2) UVs to (n, 4) linear colours
    image_path: str = ""  # the file of that texture, if it has one


class Tints(NamedTuple):
    """For each label, the colour that its faces have besides their material."""

    colours: Floats  # (m, 4) linear, with opacity; white for none
    spots: Floats  # (m, 2) the one UV that picks a colour from a palette texture; (0, 0) for none
    colour_name: str  # of the attribute, which materials refer to

    def padded(self, count: int) -> "Tints":
        """With further labels that have no tint, so that there are `count` in all."""
        added = ((0, count - len(self.spots)), (0, 0))
        colours = np.pad(self.colours, added, constant_values=1)
        return Tints(colours, np.pad(self.spots, added), self.colour_name)


NO_MATERIAL = Material("Default", (0.9, 0.9, 0.9, 1.0))
NO_LABEL = -1  # of a cutter that has no material


def named_material(name: str, number: int) -> Material:
    """A material with the colour that its name spells ("red", "#ff8800"), or a distinct one."""
    spelled = re.fullmatch(r"#([0-9a-f]{6}(?:[0-9a-f]{2})?)", name.lower())
    digits = spelled[1] if spelled else _NAMED.get(name.lower())
    if digits is None:
        return Material(name, (*colorsys.hsv_to_rgb(number * _GOLDEN % 1, 0.5, 0.85), 1.0))
    red, green, blue, opacity = (byte / 255 for byte in bytes.fromhex(digits.ljust(8, "f")))
    return Material(name, (red, green, blue, opacity))


def ranked_materials(
    boxes: Floats, indices: Ints, materials: Sequence[Material | None]
) -> tuple[Ints, list[Material | None]]:
    """Labels for (n, 2, d) boxes with (n,) indices into `materials`, and each label's material."""
    with np.errstate(over="ignore"):
        order = material_order(indices, np.prod(boxes[:, 1] - boxes[:, 0], axis=1), materials)
    label_of = np.zeros(len(materials), np.int32)
    label_of[order] = np.arange(len(order))
    return label_of[indices], [materials[index] for index in order]


def material_order(
    indices: Ints, volumes: Floats, materials: Sequence[Material | None]
) -> list[int]:
    """The indices into `materials` that are used, from the lowest label to the highest.

    `indices` and `volumes` are (n,): the material and the volume of each box or face.

    The highest shows, so materials go by falling volume: trim shows on a wall. No material at all
    ranks lowest, and names break ties, so that the order of the boxes does not matter. Those with
    a priority then swap places until they go by that among themselves.
    """
    totals = np.bincount(indices, volumes, len(materials))

    def rank(index: int) -> tuple[bool, float, str]:
        material = materials[index]
        # Rounded, or float noise would decide between equal volumes as boxes move.
        volume = float(f"{totals[index]:.4g}")
        return material is not None, -volume, material.name if material else ""

    used = sorted(np.flatnonzero(np.bincount(indices)).tolist(), key=rank)
    priorities = {i: m.priority for i in used if (m := materials[i]) and m.priority is not None}
    by_priority = iter(sorted(priorities, key=priorities.__getitem__))
    return [next(by_priority) if index in priorities else index for index in used]


def tinted(material: Material | None, linear: Sequence[float]) -> Material | None:
    """A material like this one in a linear RGBA colour, or itself if that is white."""
    if min(linear) == 1:
        return material
    colour = to_srgb(linear)
    digits = colour_bytes(colour)[:3].hex()
    return Material(f"{material.name} {digits}" if material else f"#{digits}", colour)


def colour_bytes(colour: Colour) -> bytes:
    """The four channels, from 0 to 255."""
    return bytes(round(min(max(channel, 0.0), 1.0) * 255) for channel in colour)


def to_linear(colour: Colour) -> Colour:
    """An sRGB colour as light intensities, which is how Blender keeps colours."""
    r, g, b = (c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in colour[:3])
    return r, g, b, colour[3]


def to_srgb(linear: Sequence[float]) -> Colour:
    """The inverse of `to_linear`."""
    r, g, b = (c * 12.92 if c <= 0.0031308 else 1.055 * c ** (1 / 2.4) - 0.055 for c in linear[:3])
    return r, g, b, linear[3]
