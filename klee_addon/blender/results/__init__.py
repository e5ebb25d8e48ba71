"""Results that own their boxes. Other packages use `Result`, and nothing else from here.

docs/results.md explains how a result works, and what each module does.
"""

from .result import Result

__all__ = ["Result"]
