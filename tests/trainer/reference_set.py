"""A small stand-in for the reference data set, made of modelled and colour-science's spectra."""

import numpy as np

from c2lut.spectra.colorimetry import planck
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.builtin import reflectances
from c2lut_trainer.estimator.datasets import Captures, Palette
from tests.calibration.scenes import CURVES, bell

OTHER_CURVES = CURVES * (0.6, 1, 1.2)
SURFACES = reflectances.measured().values
ORDINARY_LAMPS = planck(np.array([2800, 4000, 6500]))
LEDS = np.array([bell(peak_nm, 12) for peak_nm in (450, 465, 525, 630)])


def palette():
    ordinary, leds = (lamps / lamps.sum(axis=1, keepdims=True) for lamps in (ORDINARY_LAMPS, LEDS))
    return Palette({"imx477": CURVES}, [OTHER_CURVES], ordinary, leds, SURFACES)


def captures(count=12, seed=0):
    """Scenes of 4x4 surfaces under black bodies, by three contributors. A corner is not valid."""
    rng = np.random.default_rng(seed)
    kelvin = rng.integers(2800, 6500, count)
    responses = planck(kelvin)[:, :, None] * CURVES
    whites = responses.sum(axis=1)
    patches = rng.choice(SURFACES, (count, 16)) @ responses / whites.max(axis=1)[:, None, None]
    images = patches.reshape(count, 4, 4, 3).repeat(8, axis=1).repeat(8, axis=2)
    valid = np.ones((count, 32, 32), bool)
    valid[:, :4, :4] = False
    whites /= whites[:, 1:2]
    return Captures(
        images=(50000 * images).astype(np.uint16),
        valid=valid,
        white=whites,
        camera_awb_white=whites * np.exp(rng.normal(0, 0.05, whites.shape)),
        sensor=np.full(count, "imx477"),
        cct=kelvin,
        contributor=np.arange(count) % 3,
        lux=rng.integers(10, 5000, count),
    )


def write_spectra(path, spectra):
    path.parent.mkdir(parents=True, exist_ok=True)
    np.savetxt(path, np.column_stack([WAVELENGTHS_NM, spectra.T]), delimiter=",")


def write(folder):
    """What the estimator's scripts read. The Canon 600D takes test pictures."""
    (folder / "white-balance").mkdir(parents=True)
    np.savez(folder / "white-balance/raspberry_pi_32.npz", **vars(captures()))
    files = {
        "cameras/imx219": CURVES.T,
        "cameras/imx477": CURVES.T,
        "cameras/rawtoaces/other": OTHER_CURVES.T,
        "cameras/rawtoaces/canon_eos_600d": CURVES.T,
        "illuminants/tm30_318": planck(np.array([4500, 5500])),
        "illuminants/brendel_led": np.vstack([LEDS, bell(400, 12)]),
        "reflectances/munsell_1269": SURFACES[::3],
        "reflectances/nature_vrhel": SURFACES[1::3],
        "reflectances/skin_hyspex": SURFACES[2::3],
    }
    for name, spectra in files.items():
        write_spectra(folder / f"spectra/{name}.csv", spectra)
    return folder
