"""What pytest and the Blender window both need to know. Blender has no pytest to import."""

WIDTH, HEIGHT = 1400, 900
DONE = "The scenario has ended."


def in_window(scenario):
    """Make a test of a generator, which is played in Blender's window and is given a `User`.

    Each `yield` lets Blender handle events and draw. The scene starts empty.
    """

    def test(window):
        window.play(scenario.__module__, scenario.__name__)

    test.scenario = scenario
    return test
