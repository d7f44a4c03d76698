"""Models: what turns a white point into a table, and the files that hold it."""
