"""Spectra of lamps, surfaces and cameras, read from CSV onto one wavelength grid."""
