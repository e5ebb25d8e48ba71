"""Work on a large result that waits for a pause, and then runs in short slices.

A quick rebuild leaves out what takes the whole mesh: cavities, gaps and some warnings. And only a
rebuild with a full cache is quick. One full build in the background provides both.
"""

import time
from collections.abc import Callable
from dataclasses import replace

import bpy

from ...core.base.errors import KleeError
from ...core.base.steps import Steps
from ..figures import load_figures
from ..watching import Task, unnoticed
from . import caches, ownership
from .building import QUICK_FROM, is_complete, plan_update, store_outcome
from .built import is_edited
from .index import index
from .recipe import Recipe

_SLICE = 0.05  # seconds
_MOST_BOXES = 100_000  # with more, even a rebuild from the cache is too slow to follow


_jobs: dict[int, Steps[None]] = {}  # by the result's `session_uid`


def request(recipe: Recipe, if_changed: Callable[[int], None]) -> None:
    """Start afresh, if there is anything to do. `if_changed` gets the uid if a rebuild is due."""
    uid, cache = recipe.owner.session_uid, caches.of(recipe)
    _jobs.pop(uid, None)
    if not is_complete(recipe) or (cache and not cache.is_warm and _is_worth_caching(recipe)):
        _jobs[uid] = _steps(recipe, if_changed)
        COMPLETE.request()


def is_requested(recipe: Recipe) -> bool:
    return recipe.owner.session_uid in _jobs


def forget() -> None:
    """Drop all work, since undo and loading a file invalidate the objects that it refers to."""
    _jobs.clear()


def _is_worth_caching(recipe: Recipe) -> bool:
    figures = load_figures(recipe.owner)
    count = figures.boxes + (figures.joined or 0) if figures else 0
    return (recipe.too_slow or count > QUICK_FROM) and count <= _MOST_BOXES


def _steps(recipe: Recipe, if_changed: Callable[[int], None]) -> Steps[None]:
    cache = caches.of(recipe)
    was_cold = cache is not None and not cache.is_warm
    plan = replace(plan_update(bpy.context, recipe, recipe.options, cache=cache), is_quick=False)
    yield 0.0
    solid = yield from plan.steps(cache)
    if not plan.is_built(recipe):
        recipe.too_slow = recipe.too_slow and not was_cold
        if_changed(recipe.owner.session_uid)
    elif not is_edited(recipe.owner):
        for each in ownership.linked_duplicates(recipe):
            store_outcome(each, plan, solid)


def _work() -> None:
    deadline = time.perf_counter() + _SLICE
    with unnoticed(bpy.context, "results"):
        for uid, steps in list(_jobs.items()):
            try:
                if uid in index.watches and any(time.perf_counter() > deadline for _ in steps):
                    COMPLETE.request(0)
                    return
            except (KleeError, ReferenceError):
                pass  # its boxes have changed or gone, which the next rebuild reports
            _jobs.pop(uid, None)


COMPLETE = Task(_work)
