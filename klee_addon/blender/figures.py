"""The figures of a union: stored on its object or on the scene, and worded for display."""

from dataclasses import asdict, fields
from typing import NamedTuple

from bpy.types import ID, Scene

from ..pipeline.figures import Figures
from ..pipeline.units import format_measure
from ..pipeline.wording import counted
from .stored import record_of, store

RESULT = "klee_result"
DETAILS = "klee_details"
_IN_RESULT = ("volume", "area", "vertices", "boxes")
_LARGEST_ERROR = 1e-4  # a larger error is not hidden by showing fewer digits


class Row(NamedTuple):
    name: str
    text: str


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


def error_of(figures: Figures) -> float:
    """The share of the volume that rounding of the boxes' faces may account for."""
    if not (figures.rounding and figures.area and figures.volume):
        return 0.0
    return min(figures.rounding * figures.area / figures.volume, _LARGEST_ERROR)


def rows_of(figures: Figures, scene: Scene, digits: int = 6) -> list[Row]:
    """The figures in words, the most important first."""

    def measure(value: float | None, power: int = 3) -> str | None:
        if value is None:
            return None
        return format_measure(scene.unit_settings, value, power, digits, error_of(figures))

    def count(value: int | None) -> str | None:
        return None if value is None else f"{value:,}"

    rows = [
        ("Volume", measure(figures.volume)),
        ("Vertices", count(figures.vertices) or "Over the limit"),
        ("Area", measure(figures.area, 2)),
        ("Faces", count(figures.faces)),
        ("Parts", count(figures.parts)),
        ("Surfaces", count(figures.shells)),
        ("Boxes", count(figures.boxes)),
        ("Joined", count(figures.joined)),
        ("Cutters", count(figures.cutters or None)),
        ("Clips", count(figures.clips)),
        ("Plain Sum", measure(figures.plain_sum)),
        (
            "Overlap + Cuts" if figures.cutters or figures.clips else "Overlap",
            measure(figures.overlap),
        ),
    ]
    if figures.cavities:
        name = "Cavities Filled" if figures.cavities_filled else "Cavities"
        rows += [(name, count(figures.cavities)), ("Cavity Volume", measure(figures.cavity_volume))]
    rows.append(("Added by Bridges", measure(figures.bridge_volume)))
    if figures.method != "auto":
        rows.append(("Method", figures.method))
    rows += [
        ("Checked By", figures.check_method),
        ("Difference", measure(figures.check_difference)),
    ]
    return [Row(name, text) for name, text in rows if text is not None]


def summary(figures: Figures, scene: Scene) -> str:
    """One line for the status bar."""
    line = (
        f"Volume {format_measure(scene.unit_settings, figures.volume, 3, error=error_of(figures))}"
    )
    if figures.vertices is not None:
        line += f", {figures.vertices:,} vertices"
    if figures.joined:
        line += f", {counted(figures.joined, 'object')} joined"
    if figures.method != "auto":
        line += f", by {figures.method}"
    if figures.bridge_growth and figures.bridge_volume:
        growth = format_measure(scene.unit_settings, figures.bridge_growth, 1, digits=2)
        added = format_measure(scene.unit_settings, figures.bridge_volume, 3, digits=2)
        line += f". Bridging moved faces out by {growth} and added {added}"
    return line
