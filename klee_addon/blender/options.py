"""The pipeline's options as Blender properties: declaring, reading and drawing them."""

import math
from collections.abc import Callable
from typing import Any, TypeVar

import bpy
from bpy.props import StringProperty
from bpy.types import Operator, UILayout
from mathutils import Vector

from ..pipeline.declaration import Declaration, Declarations
from ..pipeline.options import DECLARED, FOR_READING, Options
from ..pipeline.units import typed_value
from .registration import Annotated

Class = TypeVar("Class", bound=type)


class CollectionChoice:
    """Lets a script name its objects without selecting them."""

    collection: Annotated[
        str,
        StringProperty(
            name="Collection",
            description="Use every object of this collection instead of the selection",
            options={"HIDDEN", "SKIP_SAVE"},
        ),
    ]


def with_options(declarations: Declarations) -> Callable[[Class], Class]:
    """A decorator that gives a class a property for each of these options."""

    def add(cls: Class) -> Class:
        properties = {name: as_property(each) for name, each in declarations.items()}
        cls.__annotations__ = properties | cls.__annotations__
        return cls

    return add


def as_property(option: Declaration, **extras: Any) -> Any:
    """The definition of the property that holds an option."""
    kinds = {str: "Enum", bool: "Bool", int: "Int", float: "Float", tuple: "FloatVector"}
    kind = kinds[type(option.default)]
    kind = "String" if option.example and kind == "Enum" else kind
    settings = {"name": option.label, "description": option.description, "default": option.default}
    if option.choices:
        settings["items"] = [(name, *choice) for name, choice in option.choices.items()]
    if option.minimum is not None:
        settings["min"] = option.minimum
    if kind == "Float":
        distance = {"subtype": "DISTANCE", "precision": 4, "step": 1}
        settings |= {"step": 10} if option.plain_number else distance
    if kind == "FloatVector":
        settings |= {"subtype": "XYZ", "precision": 4}
    if option.is_angle:
        settings |= {"subtype": "ANGLE", "precision": 2, "step": 10, "max": math.pi / 4}
    if not option.is_remembered:
        settings["options"] = {"SKIP_SAVE"}
    if option.no_effect:
        settings["options"] = {"SKIP_SAVE", "HIDDEN"}
    return getattr(bpy.props, f"{kind}Property")(**settings | extras)


def options_of(properties: Any) -> Options:
    """The options that an operator has, and defaults for those it lacks."""
    return Options.of(values_of(properties, DECLARED))


def values_of(properties: Any, declarations: Declarations) -> dict[str, Any]:
    """The values of those of these options that an operator has, with floats as they were typed."""
    values = {name: getattr(properties, name) for name in declarations if hasattr(properties, name)}
    return {name: _as_typed(value) for name, value in values.items()}


def _as_typed(value: Any) -> Any:
    if isinstance(value, Vector):
        return tuple(map(typed_value, value[:]))
    return typed_value(value) if isinstance(value, float) else value


def use_window_defaults(operator: Operator, declarations: Declarations = DECLARED) -> None:
    """Give the options that a button or a menu left unset the defaults of the window."""
    for name, option in declarations.items():
        is_offered = not option.no_effect and hasattr(operator.properties, name)
        if (
            option.in_window is not None
            and is_offered
            and not operator.properties.is_property_set(name)
        ):
            setattr(operator, name, option.in_window)


def draw_properties(layout: UILayout, properties: Any, *names: str) -> None:
    """Lay out the named properties, without options that do not apply, given the others."""
    layout.use_property_split = True
    layout.use_property_decorate = False
    for name in names:
        switch = DECLARED[name].switch if name in DECLARED else None
        if switch is None or getattr(properties, switch[0]) == switch[1]:
            example = FOR_READING[name].example if name in FOR_READING else ""
            layout.prop(properties, name, placeholder=example)


def option_names(declarations: Declarations, *, advanced: bool) -> list[str]:
    """The advanced ones of these options, or the others."""
    shown = {name: each for name, each in declarations.items() if not each.no_effect}
    return [name for name, each in shown.items() if each.is_advanced == advanced]


def draw_options(
    layout: UILayout, properties: Any, declarations: Declarations, *advanced: str
) -> None:
    """Lay out options. The advanced ones, and the properties named in `advanced`, are folded."""
    draw_properties(layout, properties, *option_names(declarations, advanced=False))
    header, body = layout.panel("klee_advanced", default_closed=True)
    header.label(text="Advanced")
    if body:
        draw_properties(body, properties, *advanced, *option_names(declarations, advanced=True))
