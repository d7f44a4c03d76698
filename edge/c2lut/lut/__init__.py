"""3D lookup tables: the table itself, its files, and its lookup in NumPy."""
