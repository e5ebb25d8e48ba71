"""The house of docs/tutorial.md, built with the Box tool alone. No point is quite on the grid."""

import bpy

# The block, less two rooms, two doors and two windows, and with a step.
VOLUME = 6 * 4 * 2.5 - (2.75 + 2.5) * 3.5 * 2.25 - (2 * 2 + 1 + 1.5) * 0.25 + 1.5 * 0.75 * 0.25


def build_house(hand):
    user = hand.user
    yield from hand.look(at=(0, -0.2, 1.7), tilt=0.88, turn=0.55, distance=11)
    yield from user.run("klee.new_material")
    bpy.context.scene.klee_material.name, bpy.context.scene.klee_colour = "Plaster", (0.9, 0.8, 0.6)
    hand.say("Drag on the floor, and pull up")
    yield from hand.draw((-3.04, 2.03, 0), (2.95, -2.04, 0), (0, 0, 2.46))
    hand.say("Push in to cut rooms")
    yield from hand.draw((0.27, 1.72, 2.5), (2.72, -1.78, 2.5), (0, 0, -2.22))
    yield from hand.draw((-2.72, 1.73, 2.5), (0.03, -1.72, 2.5), (0, 0, -2.27))
    hand.say("A door snaps through the wall")
    yield from hand.draw((-2.03, -2, 2.22), (-0.97, -2, 0.27), (0, 0.7, 0))
    yield from hand.draw((0.25, 1.22, 2.22), (0.25, 0.28, 0.28), (-0.6, 0, 0))
    yield from hand.draw((0.52, -2, 2.02), (1.48, -2, 1.03), (0, 0.6, 0))
    yield from hand.draw((3, -0.48, 2.03), (3, 0.53, 0.97), (-0.6, 0, 0))
    hand.say("Click a box, and slide it")
    yield from hand.click((1, -1.88, 1))
    yield from hand.drag((1, -2, 1.5), (1.53, -2, 1.52))
    assert bpy.context.object.location.x == 1.5
    hand.say("Shift-drag moves a face")
    yield from hand.drag((2.88, 0.5, 1.3), (2.88, 1.02, 1.3), shift=True)
    yield from user.run("klee.new_material")
    bpy.context.scene.klee_material.name, bpy.context.scene.klee_colour = "Tiles", (0.6, 0.16, 0.07)
    hand.say("Ctrl-click paints")
    yield from hand.click((-2, 1.2, 0.25), ctrl=True)
    yield from hand.click((1, 1.3, 0.25), ctrl=True)
    yield from hand.draw((-2.23, -2.03, 0), (-0.77, -2.73, 0), (0, 0, 0.27))
