"""The parts of a survey: its stations, their stored maps, and the tiles that combine them."""
