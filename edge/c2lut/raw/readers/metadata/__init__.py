"""libcamera's frame metadata, however it was saved. `records` is the way in."""
