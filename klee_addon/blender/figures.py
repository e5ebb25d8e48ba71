"""The figures of a union: stored on its object or on the scene, and worded for display."""

from dataclasses import asdict, dataclass, fields
from typing import NamedTuple, Self

from bpy.types import ID, Scene

from ..core.boundary import Boundary
from .stored import record_of, store
from .units import format_measure

RESULT = "klee_result"
DETAILS = "klee_details"
_IN_RESULT = ("volume", "area", "vertices", "boxes")


@dataclass(frozen=True)
class Figures:
    """In Blender units. Those that need the mesh are None if it was past the vertex limit."""

    volume: float
    boxes: int
    area: float | None = None
    vertices: int | None = None
    faces: int | None = None
    shells: int | None = None
    plain_sum: float | None = None
    overlap: float | None = None  # with cutters, what they removed too
    cutters: int = 0
    cavities: int | None = None
    cavity_volume: float | None = None
    cavities_filled: bool = False
    method: str = "auto"
    check_method: str | None = None
    check_difference: float | None = None

    @classmethod
    def of(cls, boundary: Boundary, boxes: int, plain_sum: float, filled: bool = False) -> Self:
        """The figures of a boundary, made of so many boxes with or without its cavities filled."""
        added = boundary.bridge_volume + (boundary.cavity_volume if filled else 0.0)
        return cls(
            volume=float(boundary.volume),
            boxes=boxes,
            area=float(boundary.area),
            vertices=len(boundary.vertices),
            faces=len(boundary.polygon_sizes),
            shells=int(boundary.shell_count),
            plain_sum=plain_sum,
            overlap=overlap_of(plain_sum, boundary.volume - added),
            cavities=int(boundary.cavity_count),
            cavity_volume=float(boundary.cavity_volume),
            cavities_filled=filled,
            method=boundary.method,
        )


class Row(NamedTuple):
    name: str
    text: str


def overlap_of(plain_sum: float, volume: float) -> float:
    """How much the plain sum overstates the volume, where that is more than float32 noise."""
    overlap = float(plain_sum - volume)
    return overlap if overlap > 1e-6 * plain_sum else 0.0


def store_figures(owner: ID, figures: Figures) -> None:
    """Keep the figures on an object or a scene."""
    details = asdict(figures)
    store(owner, RESULT, **{name: details.pop(name) for name in _IN_RESULT})
    store(owner, DETAILS, **details)


def load_figures(owner: ID) -> Figures | None:
    """The stored figures, if there are any that this version can read."""
    result, details = record_of(owner, RESULT), record_of(owner, DETAILS)
    if result is None or "volume" not in result or "boxes" not in result:
        return None
    stored = {**(details or {}), **result}
    return Figures(**{f.name: stored[f.name] for f in fields(Figures) if f.name in stored})


def rows_of(figures: Figures, scene: Scene, digits: int = 6) -> list[Row]:
    """The figures in words, the most wanted first."""

    def measure(value: float | None, power: int = 3) -> str | None:
        return None if value is None else format_measure(scene, value, power, digits)

    def count(value: int | None) -> str | None:
        return None if value is None else f"{value:,}"

    rows = [
        ("Volume", measure(figures.volume)),
        ("Vertices", count(figures.vertices) or "Over the limit"),
        ("Area", measure(figures.area, 2)),
        ("Faces", count(figures.faces)),
        ("Shells", count(figures.shells)),
        ("Boxes", count(figures.boxes)),
        ("Cutters", count(figures.cutters or None)),
        ("Plain Sum", measure(figures.plain_sum)),
        ("Overlap + Cuts" if figures.cutters else "Overlap", measure(figures.overlap)),
    ]
    if figures.cavities:
        name = "Cavities Filled" if figures.cavities_filled else "Cavities"
        rows += [(name, count(figures.cavities)), ("Cavity Volume", measure(figures.cavity_volume))]
    if figures.method != "auto":
        rows.append(("Method", figures.method))
    rows += [
        ("Checked By", figures.check_method),
        ("Difference", measure(figures.check_difference)),
    ]
    return [Row(name, text) for name, text in rows if text is not None]


def summary(figures: Figures, scene: Scene) -> str:
    """One line for the status bar."""
    line = f"Volume {format_measure(scene, figures.volume, 3)}"
    if figures.vertices is not None:
        line += f", {figures.vertices:,} vertices"
    return line if figures.method == "auto" else f"{line}, by {figures.method}"
