"""Unions of axis-aligned boxes: arrays in, arrays out."""

from .errors import KleeError, KleeWarning

__all__ = ["KleeError", "KleeWarning"]
