"""Operators whose work comes in steps: a long one shows progress, and Esc cancels it."""

import time
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import bpy
from bpy.types import Context, Event, Operator

from ..core.base.errors import KleeError
from ..core.base.steps import Steps, run
from .layouts import InSidebar
from .scene import RefusalError

CANCEL_HINT = "Press Esc to cancel."

_FIRST_SLICE = 0.3  # seconds; work that ends sooner never shows a progress bar
_SLICE = 0.1
_NAVIGATION = ("MIDDLEMOUSE", "WHEEL", "TRACKPAD", "NDOF")


@dataclass
class Job:
    """The work that a modal operator is in the middle of."""

    label: str
    steps: Steps[None]
    fraction: float = 0.0
    timer: Any = None

    def advance(self, seconds: float) -> bool:
        """Work for about that long, and say whether the work is done."""
        deadline = time.perf_counter() + seconds
        for fraction in self.steps:
            self.fraction = fraction
            if time.perf_counter() >= deadline:
                return False
        return True


_jobs: list[Job] = []


def running_job() -> Job | None:
    """The job under way, for panels to show and timers to wait for."""
    return _jobs[-1] if _jobs else None


def is_busy() -> bool:
    """Whether a job or a render is under way, so that the scene must stay as it is."""
    is_rendering = bpy.app.is_job_running("RENDER")  # type: ignore[func-returns-value]
    return bool(_jobs or is_rendering)


def redraw_sidebars() -> None:
    """Have the panel drawn again, after a change that Blender does not know of."""
    for window in bpy.context.window_manager.windows:
        for area in window.screen.areas:
            for region in area.regions:
                if area.type == "VIEW_3D" and region.type == "UI":
                    region.tag_redraw()


def draw_progress(layout: bpy.types.UILayout, job: Job) -> None:
    """A progress bar for the job."""
    layout.progress(factor=job.fraction, text=f"{job.label}  {job.fraction:.0%}")


class ProgressOperator(Operator):
    """Subclasses write `work`, and change the scene only after its last `yield`."""

    def work(self, context: Context) -> Steps[None]:
        """Do the operator's work. A KleeError becomes its error report."""
        raise NotImplementedError

    def warn(self, warnings: Iterable[str]) -> None:
        """Report each warning."""
        for warning in warnings:
            self.report({"WARNING"}, warning)

    def execute(self, context: Context) -> set[Any]:
        # Scripts and the redo panel come here, and need the result when the call returns.
        manager = context.window_manager
        manager.progress_begin(0, 1)
        try:
            run(self.work(context), manager.progress_update)
        except KleeError as error:
            return self._refuse(error, is_shown=False)
        finally:
            manager.progress_end()
        return {"FINISHED"}

    def invoke(self, context: Context, event: Event) -> set[Any]:
        return self.start_job(context)

    def start_job(self, context: Context) -> set[Any]:
        """Do the work at once if it is short, and otherwise go modal."""
        job = Job(self.bl_label, self.work(context))
        try:
            if job.advance(_FIRST_SLICE):
                return {"FINISHED"}
        except KleeError as error:
            return self._refuse(error, is_shown=_panel_shows(context, error))
        self._job = job
        _jobs.append(job)
        job.timer = context.window_manager.event_timer_add(0.01, window=context.window)
        context.window_manager.modal_handler_add(self)
        if context.window is not None:
            context.window.cursor_modal_set("WAIT")
        _show_progress(context)
        return {"RUNNING_MODAL"}

    def modal(self, context: Context, event: Event) -> set[Any]:
        if event.type == "ESC":
            self.cancel(context)
            self.report({"INFO"}, "Cancelled")
            return {"CANCELLED"}
        if event.type != "TIMER":
            # The user may navigate meanwhile, but must not change the scene that was read.
            return {"PASS_THROUGH" if event.type.startswith(_NAVIGATION) else "RUNNING_MODAL"}
        is_over = True
        try:
            is_over = self._job.advance(_SLICE)
        except KleeError as error:
            return self._refuse(error, is_shown=_panel_shows(context, error))
        finally:
            if is_over:
                self.cancel(context)
        _show_progress(context)
        return {"FINISHED" if is_over else "RUNNING_MODAL"}

    def cancel(self, context: Context) -> None:
        # Blender also calls this when it closes a file dialog, before there is any job.
        job = getattr(self, "_job", None)
        if job not in _jobs:
            return
        _jobs.remove(job)
        job.steps.close()
        context.window_manager.event_timer_remove(job.timer)
        if context.window is not None:
            context.window.cursor_modal_restore()
        _show_progress(context)

    def _refuse(self, error: KleeError, *, is_shown: bool) -> set[Any]:
        # An error opens a popup, which would cover a notice that says the same.
        self.report({"WARNING" if is_shown else "ERROR"}, str(error))
        redraw_sidebars()
        return {"CANCELLED"}


def _panel_shows(context: Context, error: KleeError) -> bool:
    """Whether the panel has a notice for this error, and is visible."""
    regions = context.area.regions if context.area and not bpy.app.background else ()
    tabs = [each.active_panel_category for each in regions if each.type == "UI" and each.width > 1]
    return isinstance(error, RefusalError) and error.is_in_panel and InSidebar.bl_category in tabs


def _show_progress(context: Context) -> None:
    if context.workspace is not None:
        context.workspace.status_text_set(_draw_status if _jobs else None)
    redraw_sidebars()


def _draw_status(header: bpy.types.Header, _context: Context) -> None:
    if job := running_job():
        bar = header.layout.row()
        bar.ui_units_x = 12
        draw_progress(bar, job)
        header.layout.label(text=CANCEL_HINT)
