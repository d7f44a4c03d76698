"""Where corrected pictures go: image files, JPEG, H.264 and pipes."""
