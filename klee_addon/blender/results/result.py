"""`Result`: all that the rest of Klee may ask of, or do to, a result of Unite Boxes."""

from collections.abc import Iterable, Sequence
from typing import Self, TypeAlias

import bpy
from bpy.types import Collection, Context, Material, Object
from mathutils import Matrix

from ...core.base.arrays import Floats
from ...core.base.steps import Steps
from ...pipeline.boxset import Operation
from ...pipeline.colliders import Colliders, Engine
from ...pipeline.figures import Figures
from ...pipeline.model import Model
from ...pipeline.options import Options
from ..scene import SceneBoxes, chosen_objects
from . import (
    caches,
    colliders,
    edit_path,
    editing,
    hidden,
    index,
    live,
    measurement,
    membership,
    model,
    painting,
    picking,
    placement,
    properties,
    status,
    tracking,
    updating,
)
from .building import SourceFate
from .built import is_edited
from .recipe import Recipe, boxes_among, is_linked, recipes_of


class Result:
    """A mesh object that remembers its boxes. Like its object, it must not be kept across undo.

    A method that changes the scene is for operators, since it needs their undo step. It raises
    `KleeError` before it changes anything.
    """

    Fate: TypeAlias = SourceFate
    Build: TypeAlias = updating.Build
    Status: TypeAlias = status.Status
    Pick: TypeAlias = picking.Pick

    WATCHERS = (caches.WATCHER, tracking.WATCHER, colliders.WATCHER)
    register = staticmethod(properties.register)
    unregister = staticmethod(properties.unregister)

    def __init__(self, recipe: Recipe) -> None:
        self._recipe = recipe
        self.object = recipe.owner

    # Finding results

    @classmethod
    def of(cls, obj: Object | None) -> Self | None:
        """The result that the object is, if it is one that this version of Klee can read."""
        return cls._wrap(Recipe.of(obj))

    @classmethod
    def among(cls, objects: Iterable[Object]) -> list[Self]:
        """Those of the objects that are results."""
        return [cls(recipe) for recipe in recipes_of(objects)]

    @classmethod
    def current(cls, context: Context) -> Self | None:
        """The edited result, or the active one if that is no part of the Edit."""
        return cls._wrap(index.current_result(context))

    @classmethod
    def edit_path(cls) -> list[Self]:
        """The results that are being edited, from the outermost to the one that gets new boxes."""
        return [cls(recipe) for recipe in index.edit_path()]

    @classmethod
    def edited(cls) -> Self | None:
        """The last result of that path, which new boxes join."""
        return next(reversed(cls.edit_path()), None)

    @classmethod
    def receiving(cls, context: Context) -> Self | None:
        """The result that is selected together with other objects, which Add and Cut change."""
        return cls._wrap(index.receiving_result(context))

    @classmethod
    def _wrap(cls, recipe: Recipe | None) -> Self | None:
        return cls(recipe) if recipe else None

    # Choosing objects to read

    without_doubles = staticmethod(boxes_among)

    @staticmethod
    def chosen_boxes(context: Context, collection: str = "") -> list[Object]:
        """The selection, or the named collection without results whose boxes are in it too."""
        objects = chosen_objects(context, collection)
        return boxes_among(objects) if collection else objects

    # Its solid, for export, colliders, measuring and the export's preview

    @staticmethod
    def model_steps(
        context: Context,
        objects: Sequence[Object],
        options: Options,
        *,
        frame: Matrix | None = None,
        update: bool = True,
    ) -> Steps[Model]:
        """The model of these objects: a lone result's own, or else the boxes of them all.

        Results among them are first brought up to date, unless `update` is false. `frame` is a
        (4, 4) rotation that takes the place of the option `axes`.
        """
        if update:
            yield from Result.refresh_steps(context, objects)
        return (yield from model.model_steps(context, objects, options, frame))

    lone_object = staticmethod(model.lone_result)

    # Its colliders, and what other exporters should leave out

    collider_status = staticmethod(colliders.status_of)
    update_colliders = staticmethod(colliders.follow)
    hidden_boxes = staticmethod(hidden.hidden_boxes)

    @staticmethod
    def collider_steps(
        context: Context, result: Object, options: Options, engine: Engine
    ) -> Steps[Colliders]:
        """Bring a result up to date, and give it colliders that follow it from now on."""
        yield from updating.refresh_steps(context, recipes_of([result]))
        return (yield from colliders.make_steps(context, result, options, engine))

    # Its state

    @property
    def options(self) -> Options:
        return self._recipe.options

    @property
    def has_sources(self) -> bool:
        """False if its boxes were deleted when it was made."""
        return self._recipe.has_sources

    @property
    def is_editing(self) -> bool:
        return bool(self._recipe.editing)

    @property
    def is_linked(self) -> bool:
        """Whether it, or its mesh, belongs to another file."""
        return is_linked(self.object)

    @property
    def is_out_of_date(self) -> bool:
        """As last noticed. `refresh_steps` reads the boxes to be sure."""
        return self._recipe.out_of_date

    def is_edited_by_hand(self) -> bool:
        """Whether a rebuild would lose changes made to its mesh. Not for `draw`: it may write."""
        if not self.is_linked:
            self._write_paint_back(bpy.context)
        return is_edited(self.object)

    def _write_paint_back(self, context: Context) -> None:
        with live.own_changes(context):
            placement.sync(self._recipe)
            painting.write_back(context, self._recipe)

    def boxes(self) -> list[Object]:
        """The objects that it is made of, hidden or not."""
        return self._recipe.sources()

    # Building

    @staticmethod
    def create_steps(
        context: Context,
        objects: list[Object],
        options: Options,
        fate: SourceFate = "HIDE",
        collection: Collection | None = None,
        *,
        by_script: bool = False,
    ) -> Steps[Build]:
        """Unite the objects into a new, active result. With `collection` it follows that.

        `by_script` hides the boxes in such a way that `hide_set(False)` shows them again.
        """
        return updating.create_steps(context, objects, options, fate, collection, by_script)

    def update_steps(
        self, context: Context, options: Options, *, may_bound: bool = False
    ) -> Steps[Build]:
        """Rebuild with these options, even over edits by hand.

        `may_bound` lets Use Bounds apply to non-boxes that it was not chosen for before.
        """
        steps = updating.update_steps(context, self._recipe, options, may_bound=may_bound)
        build = yield from steps
        colliders.follow(context, [self.object])
        return build

    def update_if_changed_steps(
        self, context: Context, *, is_quick: bool = False
    ) -> Steps[Build | None]:
        """Rebuild if its boxes changed. If it cannot, it is marked out of date before the error.

        `is_quick` reads only the boxes that Blender reports as changed, and lets figures that take
        the whole mesh wait for a pause.
        """
        build = yield from updating.update_if_changed_steps(
            context, self._recipe, is_quick=is_quick
        )
        colliders.follow(context, [self.object] if build else [])
        return build

    @staticmethod
    def refresh_steps(context: Context, objects: Iterable[Object]) -> Steps[None]:
        """Bring the results among the objects up to date, but for those edited by hand."""
        recipes = recipes_of(objects)
        digests = [recipe.digest for recipe in recipes]
        yield from updating.refresh_steps(context, recipes)
        rebuilt = [r.owner for r, old in zip(recipes, digests, strict=True) if r.digest != old]
        if recipes:
            colliders.follow(context, rebuilt, adds_undo_step=True)

    # Editing

    def begin_edit(self, context: Context, *, select: bool = True) -> int:
        """Show its boxes, and select them or nothing. Return how many could not be selected.

        If it is within a result that is being edited, the Edit goes down to it. Any other Edit is
        finished first. Without `select` this costs nothing if it is the edited result already.
        """
        if select or not self.is_editing:
            self._write_paint_back(context)
        return edit_path.begin(context, self._recipe, select=select)

    def finish_edit(self, context: Context) -> None:
        """Hide its boxes and those of results within it, and select it. This rebuilds nothing."""
        edit_path.finish(context, self._recipe)

    def addable(self, context: Context, objects: Sequence[Object]) -> list[Object]:
        """Those of the objects that have geometry, are not its boxes, and are not made of it."""
        with live.own_changes(context):
            return membership.addable(context, self._recipe, objects)

    def add(
        self,
        context: Context,
        objects: Sequence[Object],
        *,
        role: Operation | None = None,
        come_last: bool = True,
        after_shell: bool = False,
    ) -> None:
        """Make the objects its boxes, where they stand. This does not rebuild it.

        With `after_shell`, they act on the solid as its Grow and Shell leave it, if it has either.
        If its own boxes are gone, its mesh becomes the first box.
        """
        self._write_paint_back(context)
        edit_path.free_for(context, self._recipe, objects)
        with live.own_changes(context):
            editing.add(
                context,
                self._recipe,
                objects,
                role=role,
                come_last=come_last,
                after_shell=after_shell,
            )
        tracking.rescan(context.scene)

    def fix_order(self, context: Context) -> None:
        """Put right what `Status.order_fault` tells of. This does not rebuild it."""
        with live.own_changes(context):
            editing.fix_order(context, self._recipe)
        tracking.rescan(context.scene, self._recipe)

    def leave_out_backdrop(self, context: Context) -> None:
        """Stop uniting the solid that buries most of the others. This does not rebuild it."""
        with live.own_changes(context):
            editing.leave_out_backdrop(context, self._recipe)
        tracking.rescan(context.scene, self._recipe)

    def remove(self, context: Context, objects: Sequence[Object]) -> list[Object]:
        """During Edit, release those of the objects that are its boxes, and return them."""
        with live.own_changes(context):
            released = editing.remove(context, self._recipe, objects)
        tracking.rescan(context.scene)
        return released

    @staticmethod
    def restore_leftovers(context: Context) -> list[Object]:
        """Show and select the boxes that deleted results have left hidden, and return them."""
        with live.own_changes(context):
            boxes = membership.restore_leftovers(context)
        tracking.rescan(context.scene)
        return boxes

    # Its own axes

    @property
    def frame(self) -> Floats:
        """(4, 4) to the world, from the space in which its boxes are axis-aligned."""
        return placement.frame(self._recipe)

    def matrices(self, boxes: Sequence[Object]) -> Floats:
        """(n, 4, 4) from each of these boxes to the space of `frame`."""
        return placement.box_space(self._recipe, self._recipe.axes).matrices(boxes)

    def box_bounds(self, context: Context) -> Floats:
        """(n, 2, 3) all that it was built from, in that space."""
        return picking.Picker(context, self._recipe).plan.box_set.rows

    def place(self, box: Object, matrix: Floats) -> None:
        """Give a box that has just been added this (4, 4) matrix in that space, exactly."""
        placement.place(self._recipe, box, matrix)

    # Its faces

    def pick(self, context: Context, point: Floats, normal: Floats) -> list[picking.Pick]:
        """The face that makes its surface at a (3,) point with this outward normal, in the world.

        If that face belongs to a nested result, the face within that one follows, and so on. The
        list is empty for a point that is not on the surface.
        """
        return picking.pick(context, self._recipe, point, normal)

    def paint(
        self, context: Context, point: Floats, normal: Floats, material: Material | None
    ) -> None:
        """Give the material to the face that shows at such a point. This does not rebuild it.

        Where a cutter made the surface, that is the cutter's face if Cutter Materials is on, and
        otherwise a face of the box behind. Other users of the face's mesh do not change.
        """
        self._write_paint_back(context)
        with live.own_changes(context):
            painting.paint_at(context, self._recipe, point, normal, material)
        tracking.rescan(context.scene, self._recipe)

    # For panels and operators' polls

    @staticmethod
    def status(context: Context) -> Status:
        """What the panel shows: of the current result, or else of the scene's last measurement."""
        return status.status_of(context)

    @staticmethod
    def obstacle(context: Context, result: "Result | None") -> str:
        """Why the result, or else the active object, cannot be changed. Empty if it can."""
        return status.obstacle(context, result._recipe if result else None)

    @staticmethod
    def store_measurement(
        context: Context, box_set: SceneBoxes, options: Options, figures: Figures
    ) -> bool:
        """Make these the scene's last measurement. False if a newer Klee's figures are there."""
        return measurement.store(context, box_set, options, figures)
