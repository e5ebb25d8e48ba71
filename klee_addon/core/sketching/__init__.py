"""The geometry of the Box tool: from the mouse to rays, snapped boxes and moved faces."""
