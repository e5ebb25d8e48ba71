"""Changing the shape of a solid once its corners are known."""
