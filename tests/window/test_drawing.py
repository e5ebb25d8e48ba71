"""All that Klee registers is drawn. An error that Blender prints meanwhile fails the test."""

from pathlib import Path

import bpy
from bpy.types import Menu, Panel

from tests.window import states
from tests.window.scenario import in_window
from tests.window.watcher import host_menus, registered


def open_menu(user, menu):
    with user.in_view():
        bpy.ops.wm.call_menu(name=getattr(menu, "bl_idname", menu.__name__))
    yield from user.wait()
    yield from user.press("ESC")


@in_window
def test_every_panel_and_menu_draws_in_every_state(user):
    yield from user.open_sidebar(unfolded=None)
    for state in states.STATES:
        yield from user.enter(state)
        assert user.texts(), state.__name__
        for menu in registered(Menu):
            yield from open_menu(user, menu)
    never_drawn = [
        cls for cls in registered(Panel) + registered(Menu) if not user.watcher.calls[cls, "draw"]
    ]
    assert never_drawn == [], "add a state that shows it"


@in_window
def test_the_entries_in_blenders_menus_draw(user):
    assert bpy.types.VIEW3D_MT_object in host_menus()
    yield from user.enter(states.boxes)
    for menu in host_menus():
        yield from open_menu(user, menu)


@in_window
def test_the_panel_draws_for_the_files_of_each_release(user):
    yield from user.open_sidebar(unfolded=None)
    files = sorted(Path("tests/release").resolve().glob("*/*.blend"))
    assert files
    for file in files:
        bpy.ops.wm.open_mainfile(filepath=str(file), load_ui=False)
        yield from user.redraw()
        assert user.texts(), file.name


@in_window
def test_a_screenshot_shows_the_window(user):
    yield from user.open_sidebar()
    before = yield from user.screenshot("sidebar", user.region("UI"))
    yield from user.enter(states.result)
    after = yield from user.screenshot("sidebar", user.region("UI"))
    assert (before != after).any()
