"""Each parser that we wrote, as a function of bytes.

A target may return or raise c2lut.Error. Anything else is a finding.
"""

import warnings

import c2lut
from fuzz import dng, looks, models, raw_files, settings, spectra
from fuzz.target import scratch

TARGETS = {
    name: target
    for kind in (dng, looks, models, raw_files, settings, spectra)
    for name, target in kind.TARGETS.items()
}


def run(name: str, data: bytes) -> None:
    path = scratch(f"input.{name}")
    path.write_bytes(data)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        try:
            TARGETS[name].parse(path)
        except c2lut.Error as error:
            assert "\n" not in str(error), "a message is one line"
