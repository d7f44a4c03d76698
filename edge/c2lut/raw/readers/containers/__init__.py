"""Raw files with a header of their own, other than DNGs."""
