"""Where to load boxes, and which to shift."""
