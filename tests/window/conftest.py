"""Plays the scenarios of this folder in one real Blender, which is restarted after a crash."""

import json
import re
import shutil
import subprocess
import threading
from contextlib import ExitStack, contextmanager

import numpy as np
import pytest
from PIL import Image

from tests.window.scenario import DONE, HEIGHT, WIDTH
from tools.environment import ROOT
from tools.window import find_blender, virtual_screen

SCREENSHOTS = ROOT / "out" / "window"
_SECONDS = 240  # for one scenario
# Blender survives these, and only prints them: an exception, or a layout that names nothing.
_TROUBLE = re.compile(
    r"Traceback \(most recent|(rna_)?ui\w+: |UILayout\.\w+\(\): |unknown operator|bpy\.rna"
)
_START = "import sys; sys.path.insert(0, ''); from tests.window import player; player.start()"


class Window:
    def __init__(self, command, folder):
        self._command, self.folder, self._process = command, folder, None

    def play(self, module, name, seconds=_SECONDS):
        """Play a scenario. Fail if it does, or if Blender prints an error meanwhile."""
        if self._process is None or self._process.poll() is not None:
            self._start()
        watchdog = threading.Timer(seconds, self._process.terminate)
        watchdog.start()
        try:
            print(json.dumps([module, name]), file=self._process.stdin, flush=True)
            lines = []
            while (line := self._process.stdout.readline()) and DONE not in line:
                lines.append(line)
        finally:
            watchdog.cancel()
        self._collect_screenshots()
        output = "".join(lines)
        if not line:
            self.close()
            pytest.fail(f"{output}\nBlender crashed, or took over {seconds} s.", pytrace=False)
        if _TROUBLE.search(output):
            pytest.fail(output, pytrace=False)
        print(output)

    def close(self):
        if self._process is not None:
            self._process.terminate()
            self._process.communicate()
            self._process = None

    def _collect_screenshots(self):
        for file in self.folder.glob("*.screenshot.npy"):
            SCREENSHOTS.mkdir(parents=True, exist_ok=True)
            name = file.name.removesuffix(".screenshot.npy")
            Image.fromarray(np.load(file)).save(SCREENSHOTS / f"{name}.png", optimize=True)
            file.unlink()

    def _start(self):
        options = (
            "--factory-startup --offline-mode --enable-event-simulate -noaudio --python-exit-code 1"
        )
        geometry = f"--window-geometry 0 0 {WIDTH} {HEIGHT}"
        self._process = subprocess.Popen(
            [*self._command, *options.split(), *geometry.split(), "--python-expr", _START],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            encoding="utf-8",
            errors="replace",
        )


@contextmanager
def open_window():
    blender = find_blender()
    folder = blender.new_folder()
    with ExitStack() as stack:
        stack.callback(shutil.rmtree, folder)
        for name in ("klee_addon", "tests", "examples", "benchmarks"):
            shutil.copytree(ROOT / name, folder / name, ignore=shutil.ignore_patterns("*.pyc"))
        display = stack.enter_context(virtual_screen(WIDTH, HEIGHT, folder))
        window = Window(blender.command(folder, display), folder)
        stack.callback(window.close)
        yield window


@pytest.fixture(scope="session")
def window():
    with open_window() as opened:
        yield opened
