"""Raw frames: their formats, their files and their lens shading."""
