"""Antenna pattern files, a module a format."""
