"""c2lut against its peers: the same pixels, in the same run, each peer in its best layout."""
