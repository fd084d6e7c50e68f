"""The diffraction methods of ITU-R P.526, one per file, and the edges that they share."""
