"""The HTTP side of `c2lut stream`: the page, MJPEG, status, metrics and the white point."""
