"""Lens shading: the grid that a frame gets, and the tint that it leaves in the picture."""
