"""The file dialogs."""

from pathlib import Path

import bpy
from bpy.types import Operator

from tests.blender.builders import add_boxes
from tests.blender.outcomes import snapshot
from tests.window import states
from tests.window.scenario import in_window
from tests.window.test_operators import call_of, slow_work
from tests.window.watcher import registered

SCALE_ROW = 128  # pixels below the top of the export options


def open_dialog(user, operator, **properties):
    """Give the operator that the dialog shows."""
    user.start(operator, **properties)
    yield from user.wait(lambda: user.area("FILE_BROWSER"))
    yield from user.redraw()
    return user.area("FILE_BROWSER").spaces.active.active_operator


def confirm(user):
    bar = user.region("EXECUTE", "FILE_BROWSER")
    yield from user.click_at(bar.x + bar.width - 40, bar.y + bar.height // 2)


def type_name(user, name):
    bar = user.region("EXECUTE", "FILE_BROWSER")
    yield from user.click_at(bar.x + 100, bar.y + bar.height // 2)
    yield from user.press("A", ctrl=True)
    yield from user.type(name)
    yield from user.press("RET")


@in_window
def test_every_dialog_draws_with_each_choice_and_esc_closes_it(user):
    yield from user.open_sidebar(unfolded=None)
    yield from user.enter(states.boxes)
    before = snapshot()
    dialogs = [
        c for c in registered(Operator) if "filepath" in call_of(c).get_rna_type().properties
    ]
    assert dialogs
    for cls in dialogs:
        dialog = yield from open_dialog(user, cls.bl_idname)
        for prop in dialog.properties.bl_rna.properties:
            for item in getattr(prop, "enum_items", ()):
                setattr(dialog.properties, prop.identifier, item.identifier)
                user.region("TOOL_PROPS", "FILE_BROWSER").tag_redraw()
                yield
        assert user.watcher.drawn[cls]
        yield from user.press("ESC")
        assert user.area("FILE_BROWSER") is None
    assert snapshot() == before


@in_window
def test_the_format_follows_the_name_and_the_file_is_written(user):
    yield from user.enter(states.boxes)
    dialog = yield from open_dialog(user, "klee.export", filepath=str(Path("a.stl").resolve()))
    yield from type_name(user, "typed.obj")
    assert dialog.properties.extension == ".obj"
    yield from type_name(user, "bare")
    assert user.area("FILE_BROWSER").spaces.active.params.filename == "bare.obj"
    yield from confirm(user)
    yield from user.wait(lambda: not user.is_busy())
    assert Path("bare.obj").read_text().count("\nv ") == 12


@in_window
def test_esc_during_an_export_leaves_no_file(user):
    yield from user.enter(states.boxes)
    (folder := Path("cancelled").resolve()).mkdir()
    yield from open_dialog(user, "klee.export", filepath=str(folder / "a.stl"))
    with slow_work():
        yield from confirm(user)
        assert user.is_busy()
        yield from user.press("ESC")
    assert not user.is_busy()
    assert list(folder.iterdir()) == []


@in_window
def test_a_table_is_imported(user):
    yield from open_dialog(
        user, "klee.import_boxes", filepath=str(Path("examples/hut.csv").resolve())
    )
    yield from confirm(user)
    yield from user.wait(lambda: not user.is_busy())
    assert len(bpy.context.selected_objects) == 7


@in_window
def test_the_export_dialog_tells_the_size_as_it_is_typed(user):
    yield from user.enter(lambda: add_boxes([(0, 0, 0, 9.3, 6, 1), (0, 0, 1, 9.3, 0.02, 3)]))
    yield from open_dialog(user, "klee.export", filepath=str(Path("a.3mf").resolve()), nozzle=0.4)
    assert "9300 × 6000 × 3000 mm" in " ".join(user.texts())
    options = user.region("TOOL_PROPS", "FILE_BROWSER")
    yield from user.click_at(
        options.x + 0.7 * options.width, options.y + options.height - SCALE_ROW
    )
    yield from user.press("A", ctrl=True)
    yield from user.type("1/100")
    yield from user.press("RET")
    yield from user.redraw()
    yield from user.screenshot("export")
    assert "93 × 60 × 30 mm Walls thinner than" in " ".join(user.texts())
    yield from user.press("ESC")


@in_window
def test_the_import_dialog_offers_the_options_of_a_table(user):
    yield from open_dialog(user, "klee.import_boxes")
    yield from user.screenshot("import")
    assert {"Position", "Columns", "Where"} <= set(user.texts())
    yield from user.press("ESC")
