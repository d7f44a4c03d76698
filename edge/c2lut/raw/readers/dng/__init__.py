"""DNG files, read with tifffile and NumPy alone wherever that can be done."""
