"""Transmitters, their antennas, and tables of them."""
