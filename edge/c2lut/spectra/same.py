"""Recognising one measurement that a file holds twice, in other units or at other steps."""

import numpy as np

from c2lut.spectra.grid import WAVELENGTHS_NM, resample

_MAX_DIFFERENCE = 0.02  # of the peak: room for rounding to few digits
_MAX_SHIFTED_SHARE = 0.005  # of the power; 100 K at 3000 K shifts twice that


def is_same_light(*spectra: tuple[np.ndarray, np.ndarray]) -> bool:
    """Whether two spectra, each as wavelengths and energy, differ only in scale and steps."""
    (coarse_nm, coarse), (fine_nm, fine) = sorted(spectra, key=lambda each: len(each[0]))
    # Noise in the ultraviolet can be larger than the lamp.
    seen = (coarse_nm >= WAVELENGTHS_NM[0]) & (coarse_nm <= WAVELENGTHS_NM[-1])
    if not seen.any():
        return False
    with np.errstate(all="ignore"):
        picked = np.interp(coarse_nm[seen], fine_nm, fine)
        if abs(coarse[seen] / coarse[seen].max() - picked / picked.max()).max() < _MAX_DIFFERENCE:
            return True
        if len(coarse_nm) == len(fine_nm):
            return False
        # The coarse table may hold means, which flatten a line but keep its power.
        sums = np.cumsum([resample(coarse_nm, coarse), resample(fine_nm, fine)], axis=1)
        return bool(np.ptp(sums / sums[:, -1:], axis=0).max() < _MAX_SHIFTED_SHARE)
