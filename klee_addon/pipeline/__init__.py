"""The one way from boxes and options to a solid, its figures and its warnings.

Every front end makes a `BoxSet` and `Options`, calls one function here, and shows what comes back:
`uniting` for a mesh, `measuring` for the figures alone, and `zones` for counting points.
"""
