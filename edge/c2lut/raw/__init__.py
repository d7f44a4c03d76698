"""A raw frame, its formats, and what is measured on it. `read` opens files, through `readers`."""
