"""The properties through which the panel and scripts reach what a result stores."""

from dataclasses import replace
from typing import Any

import bpy
from bpy.props import BoolProperty, PointerProperty
from bpy.types import Object, PropertyGroup

from ...pipeline.declaration import Declaration
from ...pipeline.options import FOR_RESULT
from ...pipeline.units import typed_value
from ..options import as_property
from . import caches, colliders, live
from .index import index
from .recipe import Recipe, is_linked


def _option_property(name: str, option: Declaration) -> Any:
    choices = list(option.choices)  # Blender passes a choice's index

    def get(group: PropertyGroup) -> Any:
        recipe = Recipe.of(group.id_data)
        value = (
            recipe.record.get("options", {}).get(name, option.default) if recipe else option.default
        )
        return choices.index(value) if choices else value

    def put(group: PropertyGroup, value: Any) -> None:
        recipe = Recipe.of(group.id_data)
        if recipe and not is_linked(recipe.owner):
            value = typed_value(value) if isinstance(value, float) else value
            options = replace(recipe.options, **{name: choices[value] if choices else value})
            live.change_options(bpy.context, recipe, options)
            colliders.follow(bpy.context, [recipe.owner])
            _tell_redo_panel(recipe, name, getattr(options, name))

    return as_property(option, get=get, set=put, options=set())


def _tell_redo_panel(recipe: Recipe, name: str, value: Any) -> None:
    """Redo undoes this change, and runs the last operator again with the values that it has."""
    operators = bpy.context.window_manager.operators
    last = operators[-1] if operators and index.last_built == recipe.owner.session_uid else None
    if last is not None and last.bl_idname in ("KLEE_OT_union", "KLEE_OT_update"):
        setattr(last.properties, name, value)


class KLEE_PG_options(PropertyGroup):
    """The options of a result. Changing one rebuilds it."""


def _get_live(result: Object) -> bool:
    recipe = Recipe.of(result)
    return bool(recipe and recipe.live)


def _get_follows(result: Object) -> bool:
    recipe = Recipe.of(result)
    return bool(recipe and recipe.follows)


def _set_live(result: Object, is_live: bool) -> None:
    if (recipe := Recipe.of(result)) and not is_linked(result):
        recipe.live, recipe.too_slow, recipe.problem = is_live, False, ""
        caches.drop_if_idle(recipe)
        live.check_soon(result.session_uid)


def register() -> None:
    """Add them to objects."""
    KLEE_PG_options.__annotations__ = {
        name: _option_property(name, option) for name, option in FOR_RESULT.items()
    }
    bpy.utils.register_class(KLEE_PG_options)
    objects: Any = Object
    objects.klee_options = PointerProperty(type=KLEE_PG_options)  # type: ignore[func-returns-value]
    objects.klee_live = BoolProperty(  # type: ignore[func-returns-value]
        name="Live",
        description="Rebuild the result whenever its boxes change, and not only during Edit",
        get=_get_live,
        set=_set_live,
        options=set(),
    )
    objects.klee_follows = BoolProperty(  # type: ignore[func-returns-value]
        name="Live",
        description="The result is rebuilt whenever its boxes change, as it always is during Edit",
        get=_get_follows,
        options={"HIDDEN"},
    )


def unregister() -> None:
    """Remove them. What the results store stays as it is."""
    objects: Any = Object
    del objects.klee_live, objects.klee_follows, objects.klee_options
    bpy.utils.unregister_class(KLEE_PG_options)
    # Blender 4.2 never frees the class, and its wheel crashes at exit if that keeps `bpy` alive.
    KLEE_PG_options.__annotations__ = {}
