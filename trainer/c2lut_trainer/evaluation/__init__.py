"""The accuracy experiments and their reports."""
