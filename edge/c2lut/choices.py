"""The words that each option takes. This module imports nothing, so any other may use it."""

FLIPS = {"none": (False, False), "h": (True, False), "v": (False, True), "hv": (True, True)}
