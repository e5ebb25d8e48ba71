"""Dropping pointers for the length of a save, since Append would bring what they point to."""

from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager

from . import ownership
from .recipe import is_linked, objects_in_scenes, recipes_of


@contextmanager
def prepared_for_saving() -> Iterator[None]:
    """The pointers are restored afterwards, since undo may need them."""
    present = objects_in_scenes()
    recipes = [recipe for recipe in recipes_of(present) if not is_linked(recipe.owner)]
    sharing = Counter(recipe.empty for recipe in recipes)
    with ExitStack() as undoing:
        for recipe in recipes:
            # A pointer keeps a deleted box in the file.
            if not present.issuperset(kept := list(filter(None, recipe.kept))):
                undoing.callback(setattr, recipe, "kept", kept)
                recipe.kept = recipe.existing_kept(present)
            if recipe.axes_object and recipe.axes_object not in present:
                undoing.callback(setattr, recipe, "axes_object", recipe.axes_object)
                recipe.axes_object = None
            # Appending a copy would bring the original too, as the parent of their shared holder.
            holder = recipe.holder
            if holder and sharing[holder.empty] > 1 and holder.empty.parent == recipe.owner:
                undoing.callback(ownership.attach_holder, holder, recipe)
                holder.detach()
        yield
