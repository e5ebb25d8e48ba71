"""Runs inside Blender: plays each scenario that is named on stdin, a step at each timer call."""

import ctypes
import importlib
import json
import os
import sys
import traceback

import bpy

import klee_addon
from tests.window.scenario import DONE
from tests.window.user import User
from tests.window.watcher import Watcher


def start():
    preferences = bpy.context.preferences
    preferences.view.show_splash = preferences.view.show_tooltips = False
    preferences.view.smooth_view = 0
    preferences.view.filebrowser_display_type = "SCREEN"  # not in a second window
    sys.stdout.reconfigure(line_buffering=True)
    steps = _serve()
    bpy.app.timers.register(lambda: next(steps) or 0.0, persistent=True)


def _serve():
    watcher = None
    for request in sys.stdin:
        module, name = json.loads(request)
        user = None
        try:
            if watcher is None:
                klee_addon.register()
                watcher = Watcher()
                # On a busy machine, results would otherwise give up following their boxes.
                importlib.import_module("klee_addon.blender.results.live").BUDGET = 60
            user = User(watcher)
            yield from user.start_afresh()
            yield from getattr(importlib.import_module(module), name).scenario(user)
            yield from user.wait()
        except Exception as error:
            _report(error)
            if user is not None:
                yield from user.screenshot(f"failed-{name}")
        ctypes.CDLL(None).fflush(None)  # what Blender has printed belongs to this scenario
        print(DONE)
    os._exit(0)  # pytest is gone


def _report(error):
    """Asserts are not rewritten here as pytest does it, so the last frame's values are shown."""
    traceback.print_exception(error)
    *_, (frame, _) = traceback.walk_tb(error.__traceback__)
    for name, value in frame.f_locals.items():
        print(f"    {name} = {value!r:.400}", file=sys.stderr)
