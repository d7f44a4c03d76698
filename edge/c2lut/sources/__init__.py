"""Where raw frames come from, at a camera's pace. All camera hardware is behind `stack`."""
