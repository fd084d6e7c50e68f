"""Licence contours: where they lie, and which of them must not overlap."""
