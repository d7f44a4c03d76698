"""The spectra that training falls back on: colour-science's own, and modelled ones."""
