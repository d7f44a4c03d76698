"""The computer that c2lut runs on: its state, and the checks of `c2lut doctor`."""
