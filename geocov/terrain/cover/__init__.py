"""What lies on the terrain: clutter heights from land cover, and radio-climatic zones."""
