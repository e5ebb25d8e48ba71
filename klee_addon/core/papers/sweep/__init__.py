"""What the published volume methods share. docs/methods.md compares them.

Each method is a module with two functions on valid, snapped (n, 2, d) boxes, flat ones included:
`volume_steps` gives the exact volume as a fraction, and `effort_steps` what that will cost.
"""
