"""Every operator, started as its button starts it."""

import itertools
from unittest import mock

import bpy
from bpy.types import Operator

from tests.blender.outcomes import snapshot
from tests.window import states
from tests.window.scenario import in_window
from tests.window.watcher import registered

# An operator is tried in the first of these states that lets it start.
STATES = (states.counted, states.out_of_date, states.editing, *states.STATES)


def operators_with(method):
    """Those that ask for a file are left to `test_dialogs`, and the tool's to `test_box_tool`."""
    classes = [cls for cls in registered(Operator) if hasattr(cls, method)]
    classes = [cls for cls in classes if "box_tool" not in cls.__module__]
    return [cls for cls in classes if "filepath" not in call_of(cls).get_rna_type().properties]


def call_of(operator):
    return getattr(bpy.ops.klee, operator.bl_idname.removeprefix("klee."))


def prepare_for(user, operator):
    for state in STATES:
        yield from user.enter(state)
        with user.in_view():
            if call_of(operator).poll():
                return
    raise AssertionError(f"add a state in which {operator.bl_idname} can start")


def slow_work():
    """A second passes at each look at the clock, so any work is long enough to show progress."""
    return mock.patch("time.perf_counter", itertools.count().__next__)


def everything():
    meshes = [[vertex.co[:] for vertex in mesh.vertices] for mesh in bpy.data.meshes]
    attributes = [mesh.attributes.keys() for mesh in bpy.data.meshes]
    figures = [obj["klee_result"].to_dict() for obj in bpy.data.objects if "klee_result" in obj]
    return snapshot(), meshes, attributes, figures, bpy.context.mode


@in_window
def test_esc_cancels_long_work_and_leaves_the_scene_untouched(user):
    yield from user.open_sidebar()
    assert operators_with("modal")
    for operator in operators_with("modal"):
        yield from prepare_for(user, operator)
        before = everything()
        with slow_work():
            assert user.start(operator.bl_idname) == {"RUNNING_MODAL"}, operator
            yield from user.press("ESC")
        assert user.watcher.calls[operator, "modal"]
        assert not user.is_busy()
        assert everything() == before, operator


@in_window
def test_long_work_shows_progress_and_keeps_the_scene_from_the_user(user):
    yield from user.open_sidebar()
    yield from user.enter(states.boxes)
    with slow_work():
        user.start("klee.union")
        yield from user.press("DEL")
        assert any("Esc" in text for text in user.texts())
        yield from user.wait(lambda: not user.is_busy())
    assert (
        len([obj for obj in bpy.data.objects if obj.data]),
        bpy.context.object["klee_result"]["volume"],
    ) == (3, 3)


@in_window
def test_every_redo_panel_draws(user):
    yield from user.open_sidebar(unfolded=None)
    operators = [cls for cls in operators_with("draw") if "REGISTER" in cls.bl_options]
    assert operators
    for operator in operators:
        yield from prepare_for(user, operator)
        yield from user.run(operator.bl_idname)
        yield from user.press("F9")
        assert user.watcher.calls[operator, "draw"], operator
        yield from user.press("ESC")
