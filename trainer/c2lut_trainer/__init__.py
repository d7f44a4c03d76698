"""Offline training and evaluation of c2lut models."""
