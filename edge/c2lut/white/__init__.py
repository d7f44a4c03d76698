"""White points: given, estimated, and followed from scene to scene."""
