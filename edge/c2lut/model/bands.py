"""Which parts of the spectrum a light lacks, as far as its white point can tell."""

import numpy as np

from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut.white_point import White

# Each band's centre and sigma in nm, and the share of a light's power below which it is lacking.
# A candle has 2% of blue. Green is allowed more, since an estimate's error is largest there.
_BANDS = {"red": (640, 10, 0.01), "green": (540, 20, 0.06), "blue": (450, 10, 0.0)}


def lacking_bands(white: White, curves: np.ndarray | None) -> list[str]:
    """The bands that are not needed to mix this white, for a camera with these (31, 3) curves.

    Filters overlap, so a channel can be well lit by its neighbours' light alone. It then says
    nothing of how a surface reflects its own band.
    """
    if curves is None or curves.shape != (len(WAVELENGTHS_NM), 3) or not np.isfinite(curves).all():
        return []
    centres_nm, sigmas_nm, least_shares = np.array(list(_BANDS.values())).T
    bands = np.exp(-0.5 * ((WAVELENGTHS_NM[:, None] - centres_nm) / sigmas_nm) ** 2)
    power = np.linalg.lstsq(curves.T @ (bands / bands.sum(axis=0)), white, rcond=None)[0]
    lacking = power < least_shares * power.clip(0).sum()
    return [name for name, lacks in zip(_BANDS, lacking, strict=True) if lacks]
