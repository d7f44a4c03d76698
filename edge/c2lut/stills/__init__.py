"""Full-size pictures from the camera: one at a time, averaged, or as a time-lapse."""
