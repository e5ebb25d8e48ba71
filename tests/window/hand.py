"""Runs inside Blender: using the mouse on points of the scene, as the Box tool needs it."""

from itertools import chain

import bpy
from bpy_extras.view3d_utils import location_3d_to_region_2d
from mathutils import Euler, Matrix, Vector


class Hand:
    """Points are in the space of `matrix`. Keys such as `shift=True` are held meanwhile."""

    def __init__(self, user, matrix=None):
        self.user, self.matrix = user, matrix or Matrix()
        self.is_holding = False

    @property
    def view(self):
        return self.user.area().spaces.active.region_3d

    def say(self, caption):
        """Name the step that follows, for a recording."""

    def shrink_view(self):
        """Give two thirds of the viewport to editors that are cheap to draw."""
        for direction in ("VERTICAL", "HORIZONTAL"):
            with self.user.in_view():
                bpy.ops.screen.area_split(direction=direction, factor=0.6)
            views = [area for area in self.user.window.screen.areas if area.type == "VIEW_3D"]
            yield
            min(views, key=lambda area: area.width * area.height).type = "TEXT_EDITOR"
        space = self.user.area().spaces.active
        space.show_region_ui = space.show_region_toolbar = space.show_gizmo_navigate = False

    def take_tool(self, name="klee.box_tool"):
        with self.user.in_view():
            bpy.ops.wm.tool_set_by_id(name=name)
        yield from self.user.wait()

    def look(self, at=(0, 0, 1), tilt=1.0, turn=0.6, distance=13, ortho=False):
        """Tilt 0 looks down, and turn 0 along y."""
        self.view.view_location, self.view.view_distance = self.matrix @ Vector(at), distance
        self.view.view_rotation = (
            self.matrix.to_quaternion() @ Euler((tilt, 0, turn)).to_quaternion()
        )
        self.view.view_perspective = "ORTHO" if ortho else "PERSP"
        yield from self.user.wait()

    def pixel(self, point):
        region = self.user.region()
        x, y = location_3d_to_region_2d(region, self.view, self.matrix @ Vector(point))
        return round(region.x + x), round(region.y + y)

    def move_to(self, point, **keys):
        yield from self.user.move(*self.pixel(point), **keys)

    def at_once(self, *steps):
        """Send all their events before Blender draws again. A frame costs more than a gesture."""
        for _ in chain(*steps):
            pass
        yield from self.user.wait()

    def click(self, point=None, **keys):
        move = () if point is None else self.move_to(point, **keys)
        yield from self.at_once(move, self.user.press("LEFTMOUSE", **keys))

    def hold(self, start, end, **keys):
        """Drag, and keep the button down."""
        yield from self.at_once(self._hold(start, end, **keys))

    def drag(self, start, end, **keys):
        shift = self.user.release("LEFT_SHIFT") if keys.get("shift") else ()
        release = self.user.release("LEFTMOUSE", **keys)
        yield from self.at_once(self._hold(start, end, **keys), release, shift)

    def draw(self, start, end, depth):
        """Drag a rectangle, move on by the vector `depth` from its end, and click."""
        pull = self.move_to(Vector(end) + Vector(depth))
        yield from self.at_once(self.drag(start, end), pull, self.click())

    def _hold(self, start, end, **keys):
        yield from self.move_to(start, **keys)
        if keys.get("shift"):  # Blender takes a drag's keys from their own events
            yield from self.user.hold("LEFT_SHIFT", **keys)
        yield from self.user.hold("LEFTMOUSE", **keys)
        self.is_holding = True
        # A mouse gets past the threshold for a drag before it gets anywhere else.
        yield from self.user.move(self.user.pointer[0] + 5, self.user.pointer[1], **keys)
        yield from self.move_to(end, **keys)
        self.is_holding = False
