"""Fitting a model to the user's own camera and lamps, from shots of a chart or of any scene."""
