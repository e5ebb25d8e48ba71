"""Record the tutorial's house in the window, as the animation that opens the README.

Run as `python -m tests.window.record`. It also saves the tutorial's still pictures.
"""

import json
from pathlib import Path

import numpy as np

from tests.window.scenario import in_window

IMAGES = Path(__file__).resolve().parents[2] / "docs" / "images"
FRAME_TIME, PAUSE, LAST_PAUSE = 90, 330, 2200  # milliseconds
STILLS = {"rooms": "tutorial-rooms.png", "slide": "tutorial-slide.png"}
_STRIDE = 40  # pixels that the mouse moves in a frame
_ARROW = np.array([(0, 0), (0, 17), (4, 13), (7, 20), (10, 19), (7, 12), (12, 12)])


@in_window
def filming(user):
    """Runs inside Blender. The mouse moves in steps, and each is saved as a frame."""
    import bpy

    from klee_addon.blender.results import live
    from tests.window import tutorial
    from tests.window.hand import Hand

    frames, live.BUDGET = [], 60  # the result is to follow on a slow machine too

    class FilmedHand(Hand):
        caption = ""

        def say(self, caption):
            self.caption = caption

        def at_once(self, *steps):
            for each in steps:
                yield from each

        def shoot(self, milliseconds):
            yield from user.wait(lambda: not live.CHECK.is_waiting)
            area = user.area()
            np.save(f"frame-{len(frames)}.npy", (yield from user.pixels(area)))
            pointer = user.pointer[0] - area.x, area.y + area.height - user.pointer[1]
            frames.append((milliseconds, pointer, self.caption))

        def move_to(self, point, **keys):
            start, end = np.array(user.pointer), np.array(self.pixel(point))
            is_drawing = user.is_busy() or self.is_holding
            far = np.linalg.norm(end - start) / _STRIDE
            steps = int(np.clip(far, 2, 5) if is_drawing else np.clip(far / 3, 1, 2))
            for step in range(1, steps + 1):
                yield from user.move(*(start + (end - start) * step / steps), **keys)
                yield from self.shoot(PAUSE if step == steps else FRAME_TIME)

    hand = FilmedHand(user)
    yield from hand.shrink_view()
    overlay = user.area().spaces.active.overlay
    overlay.show_text = False
    overlay.show_cursor = overlay.show_object_origins = overlay.show_relationship_lines = False
    yield from hand.take_tool()
    yield from tutorial.build_house(hand)
    yield from user.run("klee.finish_editing")
    assert bpy.context.object["klee_result"]["volume"] == tutorial.VOLUME
    bpy.context.object.select_set(False)
    hand.say(f"One exact solid of {tutorial.VOLUME} cubic metres")
    yield from user.move(user.area().x + 620, user.area().y + 90)
    yield from hand.shoot(LAST_PAUSE)
    Path("frames.json").write_text(json.dumps(frames))


def picture(pixels, pointer, caption):
    """A frame with the mouse pointer, which the virtual screen does not show, and a caption."""
    from PIL import Image, ImageDraw, ImageFont

    image = Image.fromarray(pixels)
    draw = ImageDraw.Draw(image)
    draw.polygon([tuple(each) for each in (_ARROW + pointer).tolist()], "white", "black")
    draw.text(
        (image.width - 16, image.height - 14), caption, "white", ImageFont.load_default(20), "rs"
    )
    return image


def main():
    from PIL import Image

    from tests.window.conftest import open_window

    with open_window() as window:
        window.play("tests.window.record", "filming", seconds=1200)
        frames = json.loads((window.folder / "frames.json").read_text())
        images = [
            picture(np.load(window.folder / f"frame-{number}.npy"), pointer, caption)
            for number, (_, pointer, caption) in enumerate(frames)
        ]
    # With one palette for all frames, the file stores only what changes between them.
    sample = Image.fromarray(np.vstack([np.asarray(each) for each in images[::-6]]))
    palette = sample.quantize(128, Image.Quantize.FASTOCTREE)
    first, *rest = (each.quantize(palette=palette, dither=Image.Dither.NONE) for each in images)
    durations = [frame[0] for frame in frames]
    first.save(
        IMAGES / "box-tool.gif", save_all=True, append_images=rest, duration=durations, loop=0
    )
    for word, name in STILLS.items():
        last = max(number for number, frame in enumerate(frames) if word in frame[2].lower())
        [first, *rest][last].save(IMAGES / name, optimize=True)


if __name__ == "__main__":
    main()
