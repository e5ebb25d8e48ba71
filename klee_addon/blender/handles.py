"""Remembering data-blocks without pointing to them.

A Python reference does not survive undo, and a stored pointer keeps a deleted object in the file.
A `session_uid` survives undo and renaming, but Blender assigns new ones when it loads a file. So a
handle has the name too, and what stores handles calls `rebound` before a save and after a load.
"""

import uuid
from collections.abc import Iterable
from typing import Any, NamedTuple, Self, TypeVar

from bpy.types import ID, Object, Scene

Block = TypeVar("Block", bound=ID)

_PROCESS = uuid.uuid4().hex


class Handle(NamedTuple):
    uid: int  # `session_uid`
    name: str  # `name_full`

    @classmethod
    def of(cls, block: ID) -> Self:
        return cls(block.session_uid, block.name_full)

    def find(self, blocks: Iterable[Block]) -> Block | None:
        """The one of these data-blocks that it stands for."""
        return next((block for block in blocks if block.session_uid == self.uid), None)

    def find_object(self, objects: Any) -> Object | None:
        """The same among a scene's or the file's objects. It is quick unless it was renamed."""
        named: Object | None = objects.get(self.name)
        return named if named and named.session_uid == self.uid else self.find(objects)


LOST = Handle(-1, "")


def uid_scope(scene: Scene) -> str:
    """Stored with handles. While it stays the same, their uids are valid."""
    return f"{_PROCESS} {scene.session_uid}"


def find_all(handles: Iterable[Handle], blocks: Iterable[Block]) -> list[Block]:
    """Those of the data-blocks that the handles stand for, in the order of the handles."""
    by_uid = {block.session_uid: block for block in blocks}
    return [by_uid[handle.uid] for handle in handles if handle.uid in by_uid]


def rebound(handles: Iterable[Handle], blocks: Iterable[ID], *, by_uid: bool) -> list[Handle]:
    """The handles with the names that their uids have now, or else the uids that their names have.

    The handle of a deleted data-block keeps a valid uid, since undo may restore it. It loses its
    name, which another data-block may take.
    """
    present = list(map(Handle.of, blocks))
    if by_uid:
        names = dict(present)
        return [Handle(handle.uid, names.get(handle.uid, "")) for handle in handles]
    by_name = {handle.name: handle for handle in present}
    return [by_name.get(handle.name, LOST) for handle in handles]
