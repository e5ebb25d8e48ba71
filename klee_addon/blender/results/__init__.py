"""Results that remember their sources.

`recipe` is what a result stores. `building` makes and rebuilds the object, `placement` keeps it
where the user put it, and `sources` hides and shows its boxes. `watching` knows which objects
matter to which result, and `live` acts when they change.
"""
