"""The panel's fields. They store nothing, but read and write the setup and the probabilities."""

from dataclasses import replace
from typing import Any

import bpy
from bpy.types import Context, Object, Scene

from ...pipeline.zones import PROBABILITY
from ..handles import Handle
from .live import follow_setup
from .points import POINT_TYPES
from .setup import CoverageSetup, rebind

MODIFIERS: dict[str, Any] = {
    "name": "With Modifiers",
    "description": "Count the points as modifiers and shape keys leave them",
}
ATTRIBUTE: dict[str, Any] = {
    "name": "Attribute",
    "description": f"The attribute with each point's probability. If empty, {PROBABILITY} or 1",
}


def _change(scene: Scene, **values: Any) -> None:
    rebind(scene)
    replace(CoverageSetup.of(scene), **values).save(scene)
    follow_setup()


def _field(name: str) -> dict[str, Any]:
    return {
        "get": lambda scene: getattr(CoverageSetup.of(scene), name),
        "set": lambda scene, value: _change(scene, **{name: value}),
        "options": set(),
    }


def _get_points(scene: Scene) -> str:
    obj = CoverageSetup.of(scene).points_object(scene)
    return obj.name if obj else ""


def _set_points(scene: Scene, name: str) -> None:
    obj = scene.objects.get(name)
    _change(scene, points=obj and Handle.of(obj))


def _point_objects(scene: Scene, _context: Context, _text: str) -> list[str]:
    return [obj.name for obj in scene.objects if obj.type in POINT_TYPES]


def _point_attributes(scene: Scene, _context: Context, _text: str) -> list[str]:
    obj: Any = CoverageSetup.of(scene).points_object(scene)
    attributes = obj.data.attributes if obj and obj.type in POINT_TYPES else ()
    return [a.name for a in attributes if (a.domain, a.data_type) == ("POINT", "FLOAT")]


def _get_probability(obj: Object) -> float:
    value = obj.get(PROBABILITY)
    return value if isinstance(value, int | float) else 1.0


def _set_probability(obj: Object, value: float) -> None:
    obj[PROBABILITY] = float(f"{value:.6g}")  # the field is float32, and 0.3 should stay 0.3
    obj.update_tag(refresh={"OBJECT"})


def _properties() -> list[tuple[type, str, Any]]:
    props: Any = bpy.props  # whose stubs say that they return nothing
    points = props.StringProperty(
        name="Points",
        description="The mesh or point cloud whose points are counted",
        get=_get_points,
        set=_set_points,
        search=_point_objects,
        search_options={"SORT"},
    )
    live = props.BoolProperty(
        name="Live",
        description="Update the count as zones move. Boxes added meanwhile become zones too",
        **_field("live"),
    )
    attribute = props.StringProperty(**ATTRIBUTE, **_field("attribute"), search=_point_attributes)
    probability = props.FloatProperty(
        name="Probability",
        description=f"The chance that this zone is there, kept in its property {PROBABILITY}",
        default=1.0,
        min=0.0,
        max=1.0,
        subtype="FACTOR",
        get=_get_probability,
        set=_set_probability,
        options=set(),
    )
    return [
        (Scene, "klee_coverage_points", points),
        (Scene, "klee_coverage_live", live),
        (Scene, "klee_coverage_modifiers", props.BoolProperty(**MODIFIERS, **_field("modifiers"))),
        (Scene, "klee_coverage_attribute", attribute),
        (Object, "klee_zone_probability", probability),
    ]


def register() -> None:
    for owner, name, definition in _properties():
        setattr(owner, name, definition)


def unregister() -> None:
    for owner, name, _ in _properties():
        delattr(owner, name)
