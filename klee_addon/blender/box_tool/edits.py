"""Opening the Edit that a box needs, and going back to the Edit and selection from before."""

from collections.abc import Sequence

from bpy.types import Context

from ...core.base.errors import KleeError
from ...core.base.steps import run
from ..results import Result
from ..selection import select_only
from .surfaces import Hit


def check_changeable(context: Context, path: Sequence[Result]) -> None:
    """Raise if a change to the last one's boxes could not reach the first one's mesh."""
    for result in path:
        if reason := Result.obstacle(context, result):
            raise KleeError(f"{reason}.")
        if result.is_edited_by_hand():
            raise KleeError(
                f'The mesh of "{result.object.name}" was edited by hand. '
                "Update it first, which overwrites the edits."
            )


def picks_at(context: Context, hit: Hit) -> list[Result.Pick]:
    """`Hit.picks` on a result, or an error that says why there are none."""
    if reason := Result.obstacle(context, hit.result):
        raise KleeError(f"{reason}.")
    if not (picks := hit.picks(context)):
        raise KleeError(
            f'No box of "{hit.object.name}" has a face there. Update it, or hide its modifiers.'
        )
    return picks


def results_of(picks: Sequence[Result.Pick]) -> list[Result]:
    """From the result that is seen down to the one that the picked box belongs to."""
    return Result.among(pick.result for pick in picks)


def edit_at(context: Context, hit: Hit) -> tuple[Result, Result.Pick]:
    """Edit the innermost result that has the face. Return that, and the face."""
    # Edit gives a copy of a result boxes of its own, so each level is picked anew.
    for depth in range(len(picks_at(context, hit))):
        if not (result := results_of(picks_at(context, hit))[depth]).is_editing:
            result.begin_edit(context, select=False)
    result.begin_edit(context, select=False)
    return result, picks_at(context, hit)[-1]


def rebuild(context: Context, result: Result) -> None:
    """Bring the result up to date, and those that it is edited within."""
    outermost = Result.edit_path()[0] if result.is_editing else result
    run(outermost.update_if_changed_steps(context, is_quick=True))


class EditState:
    """What is being edited and what is selected, to come back to."""

    def __init__(self, context: Context) -> None:
        self._path = Result.edit_path()
        self._selected = list(context.view_layer.objects.selected)
        self._active = context.view_layer.objects.active

    def restore(self, context: Context) -> None:
        for result in self._path:
            if not result.is_editing or result is self._path[-1]:
                result.begin_edit(context, select=False)
        for result in [] if self._path else Result.edit_path()[:1]:
            result.finish_edit(context)
        select_only(context, self._selected)
        context.view_layer.objects.active = self._active
