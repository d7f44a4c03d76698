"""The colour shading that a table leaves behind, measured from the picture itself."""
