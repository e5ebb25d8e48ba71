"""The default engine: space is cut into cells, a whole level of them in each NumPy call.

`corners` finds a 3-D union's corners, and `volume` measures a union in any dimension.
docs/engine.md explains both.
"""
