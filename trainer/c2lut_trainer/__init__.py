"""Offline training and evaluation of c2lut models."""

import c2lut  # noqa: F401  (it forwards the import paths of modules that have moved)
