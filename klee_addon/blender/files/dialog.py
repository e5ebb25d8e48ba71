"""Operators that ask for a file, and then work in steps."""

from pathlib import Path
from typing import Any

import bpy
from bpy.types import Context, Event

from ...core.base.errors import KleeError
from ..progress import ProgressOperator

# From 4.5 on, Blender warns of a path that begins with "//" unless its property allows that.
PATH_OPTIONS: set[Any] = {"PATH_SUPPORTS_BLEND_RELATIVE"} if bpy.app.version >= (4, 5) else set()


class FileOperator(ProgressOperator):
    """Subclasses declare `filepath`. Work after the dialog shows progress, and Esc stops it."""

    _is_from_dialog = False

    @property
    def path(self) -> Path:
        """The chosen file. Blender's "//" stands for the folder of the .blend."""
        given: str = self.filepath  # type: ignore[attr-defined]
        if not given:
            raise KleeError("No file was named. Give a filepath.")
        return Path(bpy.path.abspath(given))

    def invoke(self, context: Context, event: Event) -> set[Any]:
        self._is_from_dialog = True
        context.window_manager.fileselect_add(self)
        return {"RUNNING_MODAL"}

    def execute(self, context: Context) -> set[Any]:
        if not self._is_from_dialog:
            return super().execute(context)
        self._is_from_dialog = False  # the redo panel needs its result at once
        return self.start_job(context)
