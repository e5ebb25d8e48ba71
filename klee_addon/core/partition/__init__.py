"""Solids cut into disjoint boxes. docs/engine.md explains how they come to be few.

A solid is given by its *odd corners*: the points where an odd number of octants is filled.
They determine it, and those of a disjoint union are the symmetric difference of its parts'.
"""
