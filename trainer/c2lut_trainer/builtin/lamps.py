"""Lamps that need no files. Those computed from a formula have "modelled" in their names."""

from collections.abc import Mapping
from functools import cache

import numpy as np

from c2lut.spectra.colorimetry import planck
from c2lut.spectra.files import Spectra
from c2lut.spectra.grid import resample
from c2lut_trainer.builtin.science import colour, observer, on_grid, temperature

CREDITS = (
    "Lamps: CIE 15, NIST CQS (Ohno and Davis) and RIT (Pointer), via colour-science (BSD-3-Clause)",
    "Lamps: modelled black bodies, CIE daylight, single LEDs and phosphor LEDs",
)

_FINE_NM = np.arange(380.0, 721.0)
_ORDINARY_KELVIN = (2200, 12000)
_ORDINARY_DUV = 0.015


def reference(kelvin: float) -> np.ndarray:
    """A temperature's smooth lamp, with Y = 1: a black body to 4000 K, daylight from 5000 K."""
    glow = planck(kelvin)
    glow /= glow @ observer()[:, 1]
    if kelvin <= 4000:
        return glow
    # Fading from one to the other, as ANSI/IES TM-30 does, leaves no step in the white points.
    sky = _daylight(min(kelvin, 25000))
    return glow + min((kelvin - 4000) / 1000, 1) * (sky / (sky @ observer()[:, 1]) - glow)


def ordinary() -> Spectra:
    """White light of rooms and skies: tungsten, daylight, fluorescent, discharge and LED."""
    smooth = {
        f"modelled {'black body' if k <= 4000 else 'daylight'} {k:.0f} K": reference(k)
        for k in 1e6 / np.linspace(450, 85, 36)
    }
    return _spectra(_published() | smooth | _white_leds(48))


def single_leds() -> Spectra:
    """Coloured LEDs from violet to deep red, each at a narrow and a broad width."""
    return _spectra(
        {
            f"modelled LED {peak_nm} nm, {width_nm:.0f} nm wide": _led(peak_nm, width_nm)
            for peak_nm in (*range(405, 546, 10), *range(590, 671, 10))
            for width_nm in _usual_width_nm(peak_nm) * np.array([0.85, 1.2])
        }
    )


def phosphor_leds() -> Spectra:
    """Blue LEDs under phosphor, far from white: lime, amber, red, ice blue and grow-light pink."""
    kinds = {  # the phosphor's peak and width in nm, and how much of the blue gets through
        "green": (525, 70, (0.05, 0.4)),
        "lime": (545, 105, (0.03, 0.3)),
        "yellow": (570, 110, (0.02,)),
        "amber": (597, 80, (0.0, 0.05)),
        "red": (630, 85, (0.02, 0.5)),
        "pink": (650, 90, (0.4, 1.0, 2.5)),
        "ice blue": (535, 105, (5.0, 10.0)),
    }
    return _spectra(
        {
            f"modelled phosphor LED, {name}, blue {leak:g}": _phosphor(peak_nm, width_nm)
            + leak * _led(450, 20)
            for name, (peak_nm, width_nm, leaks) in kinds.items()
            for leak in leaks
        }
    )


@cache
def _published() -> dict[str, np.ndarray]:
    science = colour()
    named = {f"CIE {name}": sd for name, sd in science.SDS_ILLUMINANTS.items() if "ISO" not in name}
    named |= dict(science.SDS_LIGHT_SOURCES)
    # NIST's mixed and phosphor LEDs are simulations too.
    names = [
        f"modelled {name} (NIST)" if name.startswith(("3-LED", "4-LED", "PHOS")) else name
        for name in named
    ]
    values = on_grid(named.values())
    kelvin, duv = temperature(values)
    lowest, highest = _ORDINARY_KELVIN
    white = (kelvin >= lowest) & (kelvin <= highest) & (np.abs(duv) < _ORDINARY_DUV)
    return {name: lamp for name, lamp, keep in zip(names, values, white, strict=True) if keep}


def _white_leds(count: int) -> dict[str, np.ndarray]:
    """A blue LED under a green and a red phosphor, mixed to land near the black-body curve."""
    rng = np.random.default_rng(0)
    lamps = {}
    for kelvin in 1e6 / np.linspace(385, 135, count):
        parts = np.array(
            [
                _led(rng.uniform(442, 460), rng.uniform(18, 26)),
                _phosphor(rng.uniform(520, 548), rng.uniform(90, 115)),
                _phosphor(rng.uniform(595, 635), rng.uniform(75, 100)),
            ]
        )
        xyz = reference(kelvin) @ observer() * (1, rng.normal(1, 0.012), 1)
        shares = np.linalg.solve((parts @ observer()).T, xyz).clip(0)
        lamps[f"modelled white LED {kelvin:.0f} K"] = shares @ parts
    return lamps


def _daylight(kelvin: float) -> np.ndarray:
    science = colour()
    xy = science.temperature.CCT_to_xy_CIE_D(kelvin)
    return on_grid([science.sd_CIE_illuminant_D_series(xy, M1_M2_rounding=False)])[0]


def _usual_width_nm(peak_nm: float) -> float:
    # InGaN broadens towards green; AlInGaP, from amber on, is narrow again.
    return float(np.interp(peak_nm, [405, 450, 525, 545, 590, 670], [15, 20, 33, 37, 16, 21]))


def _led(peak_nm: float, width_nm: float) -> np.ndarray:
    """A Gaussian with wider skirts (Ohno 2005), where the width is the full one at half height."""
    bell = np.exp(-(((_FINE_NM - peak_nm) / width_nm) ** 2))
    return resample(_FINE_NM, (bell + 2 * bell**5) / 3)


def _phosphor(peak_nm: float, width_nm: float) -> np.ndarray:
    """A band that falls more slowly towards red than towards blue."""
    offset = (_FINE_NM - peak_nm) / (width_nm * np.where(peak_nm > _FINE_NM, 0.8, 1.2))
    return resample(_FINE_NM, np.exp2(-4 * offset**2))


def _spectra(lamps: Mapping[str, np.ndarray]) -> Spectra:
    values = np.array(list(lamps.values()))
    return Spectra(tuple(lamps), values / values.max(axis=1, keepdims=True))
