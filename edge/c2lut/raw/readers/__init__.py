"""One reader for each kind of raw file, and what they share."""
