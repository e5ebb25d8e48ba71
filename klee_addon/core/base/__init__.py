"""What all of the core builds on: array idioms, steps, errors, limits, ranks and snapping."""
