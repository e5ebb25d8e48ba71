"""A result's boxes follow it into another collection.

Otherwise hiding or deleting the old collection would hide or delete them.
"""

from bpy.types import Collection, Object, Scene

from ..stored import is_editable
from .holder import Holder, holder_of, parents_of, user_collections
from .recipe import Recipe

# By the uid of each result, those of the collections that it was last seen in.
_homes: dict[int, frozenset[int]] = {}


def follow(scene: Scene, holders: list[Holder]) -> None:
    """Move the holders' collections into those of their results, where a result was moved."""
    owned = {h.empty.parent: h for h in holders if h.empty.parent and Recipe.of(h.empty.parent)}
    users = user_collections(scene.collection)
    containing: dict[Object, list[Collection]] = {result: [] for result in owned}
    for collection in [scene.collection, *scene.collection.children_recursive] if owned else ():
        for obj in owned.keys() & set(collection.objects):
            containing[obj].append(collection)
    seen = {}
    # An outer result moves the collection that an inner one is in, so it goes first.
    for result in sorted(owned, key=_depth):
        homes = [home for each in containing[result] for home in _as_users(each) if home in users]
        if homes := list(filter(is_editable, homes)):
            seen[result.session_uid] = frozenset(each.session_uid for each in homes)
            _move_into(owned[result], homes, users, _homes.get(result.session_uid))
    _homes.clear()
    _homes.update(seen)


def _as_users(collection: Collection) -> list[Collection]:
    """The collection, or for another result's collection of boxes, those that it lies in."""
    return parents_of(collection) if holder_of(collection) else [collection]


def _depth(obj: Object) -> int:
    return 0 if obj.parent is None else 1 + _depth(obj.parent)


def _move_into(
    holder: Holder, homes: list[Collection], users: list[Collection], before: frozenset[int] | None
) -> None:
    within = {each for home in homes for each in user_collections(home)}
    # Boxes may lie in collections under the result's. They leave those only if it has moved up.
    left = (before or frozenset()) - {home.session_uid for home in homes}
    settled = set(homes) if any(each.session_uid in left for each in within) else within
    for collection in holder.collections:
        parents = parents_of(collection)
        if settled.isdisjoint(parents) and homes[0] not in collection.children_recursive:
            homes[0].children.link(collection)
            for parent in parents:
                if parent in users and is_editable(parent):
                    parent.children.unlink(collection)
