"""The live picture: how fast the quad path is, and how clean and sharp."""
