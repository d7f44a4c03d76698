"""Spectra of lamps, surfaces and cameras, read from text files onto one wavelength grid."""
