"""Developing many raw files: what `c2lut correct` does between its options and a Corrector."""
