"""The number of points that boxes cover, kept up to date as both come and go.

After Yıldız, Hershberger and Suri, "A Discrete and Dynamic Version of Klee's Measure Problem".
docs/coverage.md maps the paper's sections to these modules and lists the departures.
"""

from .discrete_measure import DiscreteMeasure

__all__ = ["DiscreteMeasure"]
