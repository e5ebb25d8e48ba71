"""Results that own their boxes.

The boxes are children of an empty, the `holder`, which is a child of the result, and they lie in a
disabled collection. So Blender moves, copies, instances and appends them with the result. They are
read in the holder's space, which was the world's when they were united.

`recipe` is what a result stores, and `built` what its mesh stores. `building` makes and rebuilds
it, with `placement` and `carrying`. `ownership` takes, copies and releases boxes, `editing` shows
them, and `looks` hides those that must stay where they are. `index` knows which objects matter to
which result, `tracking` notices when they change, and `live` acts on that. `migration` reads
format 1.
"""
