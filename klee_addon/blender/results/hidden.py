"""Which objects are only there as the boxes of a result, for exporters that write everything."""

import bpy
from bpy.types import Object

from ...pipeline.boxset import Operation
from ..roles import role_of
from ..scene.choosing import objects_within
from .display import display_record
from .holder import holder_of, user_collections
from .recipe import recipes_of


def hidden_boxes() -> tuple[set[Object], set[Object]]:
    """The boxes and holders that no render shows, and the boxes that only instances still show."""
    data = bpy.data
    held = {obj for each in data.collections if holder_of(each) for obj in objects_within(each)}
    tops = [scene.collection for scene in data.scenes]
    tops += filter(None, (obj.instance_collection for obj in data.objects))
    linked = {obj for top in set(tops) for each in user_collections(top) for obj in each.objects}
    in_place = {obj for obj in data.objects if display_record(obj) is not None}
    sources = {obj for recipe in recipes_of(data.objects) for obj in recipe.sources()}
    tools = {obj for obj in sources if role_of(obj) != Operation.ADD}
    instanced = {obj for obj in in_place if not obj.hide_render}
    return (held - linked) | (in_place - instanced) | tools, instanced
