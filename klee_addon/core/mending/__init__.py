"""Finds the solids in meshes that are not cleanly closed, and thickens the surfaces that are left.

`placements` is the entry, and `repair` runs the steps. `welding` joins faces whose edges meet,
`wedges` and `cells` find the spaces between the joined faces, and `caps` and `candidates` close the
open ones. `surroundings` judges a cap or a room by what lies around it, with the queries of
`point_queries`. docs/engine.md gives the rules.
"""
