"""The plans of the results that were built last, so that picking a face need not read the boxes."""

from typing import Any

from .recipe import Recipe

_MOST = 8

# By the result's `session_uid`: the digest of its mesh's build, and the plan.
_plans: dict[int, tuple[str, Any]] = {}


def remember(recipe: Recipe, plan: Any, digest: str) -> None:
    """Keep the plan for as long as the result's mesh has this digest."""
    _plans.pop(recipe.owner.session_uid, None)
    _plans[recipe.owner.session_uid] = digest, plan
    while len(_plans) > _MOST:
        del _plans[next(iter(_plans))]


def find(recipe: Recipe, digest: str) -> Any:
    """The plan that was remembered with this digest, or None."""
    known, plan = _plans.get(recipe.owner.session_uid, (None, None))
    return plan if known == digest else None


def forget() -> None:
    """Drop them all, since undo and loading a file invalidate the objects that they refer to."""
    _plans.clear()


def drop(recipe: Recipe) -> None:
    """Drop one, since the result's boxes were replaced or painted."""
    _plans.pop(recipe.owner.session_uid, None)
