"""What the page can do with a running stream: adjust it, take from it, and calibrate it."""
