"""One Edit at a time. It may go down a path of results, each of which is a box of the one before.

New boxes go to the last result of the path. The boxes of the others stay visible, and can be moved
and duplicated.
"""

from collections.abc import Sequence
from contextlib import suppress

from bpy.types import Context, Object

from ...core.base.errors import KleeError
from ...core.base.steps import run
from ..selection import add_to_local_view, select_only
from . import colliders, completing, editing, live, tracking, updating
from .index import edit_path
from .recipe import Recipe, is_linked, recipes_of


def begin(context: Context, recipe: Recipe, *, select: bool) -> int:
    """Make the result the end of the path. Return how many of its boxes could not be selected."""
    if not select and [each.owner for each in edit_path()[-1:]] == [recipe.owner]:
        return 0
    wanted = _path_to(recipe)
    owners = {each.owner for each in wanted}
    _update_and_finish(context, [each for each in edit_path() if each.owner not in owners])
    with live.own_changes(context):
        for depth, each in enumerate(wanted, 1):
            each.edit_number = depth
            if each.owner == recipe.owner or not each.editing:
                boxes = editing.begin(context, each)
                add_to_local_view(context, boxes)
        selected = select_only(context, boxes if select else [])
    tracking.rescan(context.scene, recipe if recipe.out_of_date else None)
    for each in wanted:
        completing.request(each, live.check_soon)  # so that the first change is quick too
    return len(boxes) - len(selected) if select else 0


def finish(context: Context, recipe: Recipe) -> None:
    """End the Edit of this result and of those further down the path, without rebuilding any."""
    path = edit_path()
    depth = [each.owner for each in path].index(recipe.owner)
    with live.own_changes(context):
        for each in reversed(path[depth:]):
            editing.finish(context, each)
        if depth:
            editing.begin(context, path[depth - 1])  # it may share boxes with those just hidden
    colliders.follow(context, [each.owner for each in path[depth:]])
    tracking.rescan(context.scene)


def free_for(context: Context, recipe: Recipe, objects: Sequence[Object]) -> None:
    """Before the objects are added to a result, take them out of any other that is being edited.

    An object that was created during an Edit has joined that result, whatever it was meant for. If
    the receiving result has nothing to do with the Edit, the Edit is finished.
    """
    path = edit_path()
    with live.own_changes(context):
        for each in path:
            if each.owner != recipe.owner and not set(objects).isdisjoint(each.sources()):
                editing.remove(context, each, objects)
    if path and _path_to(recipe)[0].owner != path[0].owner:
        _update_and_finish(context, path)


def _update_and_finish(context: Context, recipes: list[Recipe]) -> None:
    for recipe in reversed(recipes):
        with suppress(KleeError):  # it is then marked out of date, which the panel shows
            run(updating.update_if_changed_steps(context, recipe))
        with live.own_changes(context):
            editing.finish(context, recipe)
        colliders.follow(context, [recipe.owner])


def _path_to(recipe: Recipe) -> list[Recipe]:
    """The present path as far as it leads towards the result, and from there down to it."""
    path = edit_path()
    for depth in reversed(range(len(path))):
        if below := _descent(path[depth], recipe.owner, set()):
            return path[:depth] + below
    return [recipe]


def _descent(outer: Recipe, target: Object, seen: set[Object]) -> list[Recipe]:
    """The results from `outer` down to `target`, or none if `outer` does not contain it."""
    if outer.owner == target:
        return [outer]
    seen.add(outer.owner)
    for inner in recipes_of(outer.sources()):
        is_new = inner.owner not in seen and not is_linked(inner.owner)
        if is_new and (below := _descent(inner, target, seen)):
            return [outer, *below]
    return []
