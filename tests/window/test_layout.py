"""No button covers another, and none moves when a notice appears."""

from collections import defaultdict

import bpy

from tests.blender.builders import add_box, select_only
from tests.window import states
from tests.window.scenario import in_window

ACROSS, DOWN = 10, 18  # pixels between the places that are pointed at
LONG = "North wing of the old castle, second floor, rooms and corridors"


def point_at(user, x, y):
    """Blender does not tell where a button is, only which one is under the pointer."""
    yield from user.move(x, y)
    yield  # the answer may be one move late
    return user._action_under_pointer("UI")


def column_of_buttons(user, across, depth):
    """{action: the heights at which it is}, so far across the sidebar and to this depth."""
    region, found = user.region("UI"), defaultdict(list)
    top = region.y + region.height
    for y in range(top - DOWN, top - depth, -DOWN):
        found[(yield from point_at(user, region.x + across * region.width, y))].append(y)
    return {action: heights for action, heights in found.items() if action}


def covered_buttons(user, depth):
    """The main panel's buttons of which less can be clicked than their text takes."""
    region, widths = user.region("UI"), defaultdict(int)
    rows = yield from column_of_buttons(user, 0.3, depth)
    for heights in rows.values():
        for x in range(region.x + ACROSS, region.x + region.width, ACROSS):
            widths[(yield from point_at(user, x, heights[len(heights) // 2]))] += ACROSS
    import blf  # which exists only once bpy is loaded

    style = bpy.context.preferences.ui_styles[0].widget
    blf.size(0, style.points * bpy.context.preferences.system.ui_scale)
    items = user.watcher.drawn[bpy.types.KLEE_PT_main]
    buttons = [item for item in items if item.text and item.action.startswith("bpy.ops")]
    buttons = [each for each in buttons if "copy_figures" not in each.action]  # one to a line
    assert buttons
    return [each.text for each in buttons if widths[each.action] < blf.dimensions(0, each.text)[0]]


def deep_in_an_edit():
    """Every button is enabled, and every name and number is long."""
    nested = [add_box((0, 0, 0, 4321.5, 4321.5, 4321.5), LONG)]
    for shell in (0, 0, 25):
        bpy.ops.klee.union(shell=shell)
        nested.append(bpy.context.object)
        bpy.context.object.name, bpy.context.object["klee_order"] = LONG, -1234567890
    for result in nested[:1:-1]:
        select_only(result)
        bpy.ops.klee.edit_sources()


def beside_a_result():
    states.result().name = LONG
    add_box((0.25, -1, 0, 0.75, 2, 0.5), LONG)


@in_window
def test_no_button_is_covered(user):
    yield from user.open_sidebar()
    for state, depth in ((deep_in_an_edit, 420), (beside_a_result, 150)):
        yield from user.enter(state)
        yield from user.screenshot(f"layout-{state.__name__}", user.area())
        covered = yield from covered_buttons(user, depth)
        assert covered == []


@in_window
def test_notices_move_no_button(user):
    yield from user.open_sidebar(unfolded=["Options"])
    yield from user.enter(states.editing)
    before = yield from column_of_buttons(user, 0.7, 620)
    bpy.context.object.rotation_euler.z = 0.3
    yield from user.wait(lambda: bpy.data.objects["Union"]["klee_recipe"].get("problem"))
    yield from user.redraw()
    assert "Out of date" in user.texts()
    assert "materials" in before
    assert (yield from column_of_buttons(user, 0.7, 620)) == before
