"""Finds the solids in meshes that are not cleanly closed, and thickens the surfaces that are left.

`repair` runs the steps. `welding` joins faces whose edges meet, `cells` finds the spaces between
the joined faces, and `caps` closes the open ones. `surroundings` judges a cap or a room by what
lies around it, with the queries of `point_queries`. docs/engine.md gives the rules.
"""
