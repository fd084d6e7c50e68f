"""Terrain: DEM files, geodesics, and the profiles drawn through them."""
