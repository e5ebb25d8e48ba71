"""Questions about a union: its thin walls, its part for each label, and what was cut away."""
