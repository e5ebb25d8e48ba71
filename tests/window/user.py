"""Runs inside Blender: what a scenario can do and see. Use `yield from` for all that takes time."""

import time
from pathlib import Path

import bpy
import numpy as np
from bpy.types import Menu, Operator, Panel

from klee_addon.blender.progress import running_job
from tests.window.scenario import HEIGHT, WIDTH
from tests.window.watcher import registered

_EMPTY = Path("empty.blend").resolve()
_ROW = 16  # pixels: a little less than the lowest button
_COLUMNS = (0.3, 0.7, 0.85, 0.15, 0.5)  # of a region's width, where a button is looked for

_found = {}  # where each button was last, since the search is slow


class User:
    """Positions are in the window's pixels, from its lower left corner."""

    def __init__(self, watcher):
        self.watcher = watcher
        self.pointer = (0, 0)

    @property
    def window(self):
        return bpy.context.window_manager.windows[0]

    def area(self, kind="VIEW_3D"):
        """The editor of this kind, or None."""
        return next((area for area in self.window.screen.areas if area.type == kind), None)

    def region(self, kind="WINDOW", area="VIEW_3D"):
        """A region: WINDOW for the view itself, UI for the sidebar, HUD for the redo panel."""
        return next((region for region in self.area(area).regions if region.type == kind), None)

    def in_view(self, region="WINDOW"):
        """A `with` block in which operators run as they do in the 3D Viewport."""
        return bpy.context.temp_override(
            window=self.window, area=self.area(), region=self.region(region)
        )

    def wait(self, until=lambda: True, seconds=60):
        """Let Blender handle its events and draw, and go on so until the condition holds."""
        deadline = time.monotonic() + seconds
        yield
        yield
        while not until():
            assert time.monotonic() < deadline, "waited in vain"
            time.sleep(0.005)  # with simulated events Blender never rests by itself
            yield

    def start_afresh(self):
        """An empty scene in Blender's default layout, with no menu or job left from before."""
        yield from self.press("ESC")
        if not _EMPTY.exists():
            bpy.ops.wm.read_homefile(use_empty=True)
            yield
            bpy.ops.wm.save_as_mainfile(filepath=str(_EMPTY), copy=True)
        bpy.ops.wm.read_homefile(filepath=str(_EMPTY), load_ui=True)
        self._draw_finely(False)
        self.watcher.unfold(())  # which also forgets the operators' last settings
        yield from self.wait()
        self.watcher.calls.clear()
        self.watcher.drawn.clear()
        yield from self.move_to_view()

    def enter(self, state):
        """Empty the scene, but keep the layout, and call a function that fills it."""
        bpy.ops.wm.read_homefile(filepath=str(_EMPTY), load_ui=False)
        yield
        with self.in_view():
            state()
            bpy.ops.ed.undo_push()
        yield from self.move_to_view()
        yield from self.redraw()

    def open_sidebar(self, unfolded=()):
        """Show the Klee tab, with the subpanels of these labels open; with None, all of them."""
        self.watcher.unfold(unfolded)
        self.area().spaces.active.show_region_ui = True
        yield from self.wait(lambda: self.region("UI").width > 1)
        self.region("UI").active_panel_category = registered(Panel)[0].bl_category
        yield from self.redraw()

    def redraw(self, kept=()):
        """Draw the panels anew, so that `texts` tells what shows now, and what `kept` last drew."""
        for drawer in self.watcher.drawn.keys() - kept:
            del self.watcher.drawn[drawer]
        for area in self.window.screen.areas:
            for region in area.regions:
                if region.type in ("UI", "HUD", "TOOL_PROPS"):
                    region.tag_redraw()
        yield from self.wait()

    def texts(self):
        """The labels and buttons of Klee's panels, menus and dialogs, as last drawn."""
        return [item.text for items in self.watcher.drawn.values() for item in items if item.text]

    def move(self, x, y, **modifiers):
        self.pointer = int(x), int(y)
        self._send("MOUSEMOVE", "NOTHING", **modifiers)
        yield

    def move_to_view(self):
        view = self.region()
        yield from self.move(view.x + view.width // 3, view.y + view.height // 2)

    def press(self, key, **modifiers):
        """Press and release a key or mouse button, as in `press("Z", ctrl=True)`."""
        yield from self.hold(key, **modifiers)
        yield from self.release(key, **modifiers)

    def hold(self, key, **modifiers):
        self._send(key, "PRESS", **modifiers)
        yield

    def release(self, key, **modifiers):
        self._send(key, "RELEASE", **modifiers)
        yield
        yield from self.wait()

    def type(self, text):
        """Enter text in the active field or a search, or a number during a transform."""
        for letter in text:
            self._send(_key_of(letter), "PRESS", unicode=letter)
            self._send(_key_of(letter), "RELEASE")
        yield from self.wait()

    def click_at(self, x, y, **modifiers):
        yield from self.move(x, y)
        yield from self.press("LEFTMOUSE", **modifiers)

    def drag(self, start, end):
        yield from self.move(*start)
        self._send("LEFTMOUSE", "PRESS")
        for part in (0.1, 0.5, 1):
            yield from self.move(*(a + part * (b - a) for a, b in zip(start, end, strict=True)))
        self._send("LEFTMOUSE", "RELEASE")
        yield from self.wait()

    def click(self, name, region="UI"):
        """Click the button with this text, operator (`klee.measure`) or property in a region."""
        yield from self.redraw()
        actions = {
            item.action
            for items in self.watcher.drawn.values()
            for item in items
            if name in (item.text, item.action) or item.action.startswith(f"bpy.ops.{name}(")
        } - {""}
        assert actions, f"nothing is called {name!r} among {self.texts()}"
        # Blender does not tell where a button is, only which one is under the pointer.
        bounds = self.region(region)
        rows = range(bounds.y + bounds.height - _ROW, bounds.y, -_ROW)
        places = [(bounds.x + x * bounds.width, y) for x in _COLUMNS for y in rows]
        for number, (x, y) in enumerate([_found.get(name, places[0]), *places]):
            yield from self.move(x, y)
            if number and self._action_under_pointer(region) not in actions:
                continue
            for back in (0, _ROW):  # the answer may be one move late
                yield from self.move(x, y + back)
                yield from self.wait()
                if self._action_under_pointer(region) in actions:
                    _found[name] = self.pointer
                    yield from self.press("LEFTMOUSE")
                    yield from self.wait(lambda: running_job() is None)
                    yield from self.redraw(kept=registered(Operator) + registered(Menu))
                    return
        raise AssertionError(f"{name!r} is greyed out, or out of sight")

    def start(self, operator, **properties):
        """Start an operator, such as "klee.union", as its button does. Needs no `yield from`."""
        group, name = operator.split(".")
        with self.in_view():
            return getattr(getattr(bpy.ops, group), name)("INVOKE_DEFAULT", True, **properties)

    def run(self, operator, **properties):
        """Start an operator, and wait until it is done."""
        self.start(operator, **properties)
        yield from self.wait(lambda: not self.is_busy())

    def is_busy(self):
        """Whether a modal operator is running."""
        return len(self.window.modal_operators) > 0

    def screenshot(self, name, part=None):
        """Save the window, or an area or region of it, as out/window/NAME.png. Give its pixels."""
        pixels = yield from self.pixels(part)
        np.save(f"{name}.screenshot.npy", pixels)
        return pixels

    def pixels(self, part=None):
        """(height, width, 3) what the window, or a part of it, shows."""
        if bpy.context.preferences.system.viewport_aa == "OFF":
            self._draw_finely(True)
        yield from self.wait()
        self._draw_finely(False)  # from the next frame on
        # Blender's own screenshots are black on this screen, whose file ends with its pixels.
        data = np.fromfile("Xvfb_screen0", np.uint8)[-HEIGHT * WIDTH * 4 :]
        pixels = data.reshape(HEIGHT, WIDTH, 4)[:, :, 2::-1]
        if part is not None:
            top = HEIGHT - part.y - part.height
            pixels = pixels[top : top + part.height, part.x : part.x + part.width]
        return pixels

    def _draw_finely(self, is_fine):
        """The grid and smooth edges are most of what a frame costs without a graphics card."""
        bpy.context.preferences.system.viewport_aa = "FXAA" if is_fine else "OFF"
        if view := self.area():
            overlay = view.spaces.active.overlay
            overlay.show_floor = overlay.show_axis_x = overlay.show_axis_y = is_fine

    def _send(self, kind, value, **details):
        x, y = self.pointer
        self.window.event_simulate(kind, value, x=x, y=y, **details)

    def _action_under_pointer(self, region):
        with self.in_view(region):
            if bpy.ops.ui.copy_python_command_button.poll():
                bpy.ops.ui.copy_python_command_button()
                return bpy.context.window_manager.clipboard
            return bpy.context.property and bpy.context.property[1].rpartition(".")[2]


def _key_of(letter):
    digits = ["ZERO", "ONE", "TWO", "THREE", "FOUR", "FIVE", "SIX", "SEVEN", "EIGHT", "NINE"]
    keys = dict(zip("0123456789", digits, strict=True)) | {".": "PERIOD", "-": "MINUS"}
    return keys.get(letter, "A")  # a text field goes by the letter, and not by the key
