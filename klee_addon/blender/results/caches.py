"""What a result keeps in memory while it follows its boxes, so that a rebuild costs what changed.

A cache is dropped when Edit ends or Live goes off, and after undo or loading a file.
"""

from dataclasses import dataclass, field

from bpy.types import Object, Scene

from ...pipeline.solid_cache import SolidCache
from ..watching import Changes, Watcher
from .index import index
from .recipe import Recipe
from .rereading import Rereader


@dataclass
class Cache:
    reader: Rereader = field(default_factory=Rereader)
    solid: SolidCache = field(default_factory=SolidCache)
    is_warm: bool = False  # whether a build has filled it
    stored: list[Object] | None = None  # the list of sources that an operator has stored last


_caches: dict[int, Cache] = {}  # by the result's `session_uid`


def of(recipe: Recipe) -> Cache | None:
    """The result's cache, if it follows its boxes."""
    return _caches.setdefault(recipe.owner.session_uid, Cache()) if recipe.follows else None


def drop_if_idle(recipe: Recipe) -> None:
    """Free the cache of a result that no longer follows its boxes."""
    if not recipe.follows:
        _caches.pop(recipe.owner.session_uid, None)


def forget(*_: object) -> None:
    """Drop them all."""
    _caches.clear()


def note_moved(uids: set[int]) -> None:
    """Have these objects read again, though Blender may not have reported them."""
    for cache in _caches.values():
        cache.reader.changed = dict.fromkeys(uids, False) | cache.reader.changed


def _on_change(scene: Scene, changes: Changes) -> None:
    """Unlike the other watchers, this one is told of Klee's own changes too."""
    if not _caches:
        return
    graph, updated = changes.depsgraph, changes.changed
    # A new colour counts as shading. So does the removal of any object, for all the others.
    updates = graph.updates if changes.in_objects else ()
    may_be_recoloured = any(u.is_updated_shading and not u.is_updated_geometry for u in updates)
    has_new_materials = graph.id_type_updated("MATERIAL") or graph.id_type_updated("NODETREE")
    for uid, cache in list(_caches.items()):
        if (watch := index.watches.get(uid)) is None:
            del _caches[uid]
            continue
        reader = cache.reader
        reader.is_restructured |= changes.in_collections
        reader.may_be_recoloured |= may_be_recoloured
        for changed, is_reshaped in updated.items():
            reader.changed[changed] = is_reshaped or reader.changed.get(changed, False)
        # An instancer is not always reported when what it shows has changed.
        if has_new_materials or (watch.is_dependent and not watch.related.isdisjoint(updated)):
            reader.read_all_next()


WATCHER = Watcher("caches", _on_change, forget)
