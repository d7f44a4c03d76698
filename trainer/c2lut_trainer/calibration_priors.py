"""Fit the small models that calibration carries: python -m c2lut_trainer.calibration_priors."""

from dataclasses import asdict
from pathlib import Path

import click
import numpy as np

from c2lut.calibration.layout import SPYDER_ORDER
from c2lut.calibration.priors import (
    CHARTS,
    PRIORS_PATH,
    SPYDER,
    Mixture,
    principal_axes,
    smooth_covariance,
)
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.spectra.files import read_camera
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.builtin import lamps
from c2lut_trainer.builtin.science import colour, observer, on_grid
from c2lut_trainer.data.layout import rawtoaces_curves, read_surfaces, sensor_curves
from c2lut_trainer.npz import write_npz
from c2lut_trainer.script import Script, data_option, output_option

HELD_OUT_STEP = 10  # every tenth capbone spectrum is left for the benchmark

_PUBLISHED_CHARTS = {
    "post-2014": "ColorChecker24 - After November 2014",
    "pre-2014": "ColorChecker24 - Before November 2014",
}
# Datacolor's SpyderCheckr 24 under D65, with the greys last: Jose Pereira's 2011 values, as
# ArgyllCMS publishes them in ref/SpyderChecker24.cie. Its rows D to A are the rows here.
_SPYDER_XYZ_PERCENT = (
    (30.35, 42.13, 42.95), (24.45, 23.05, 44.34), (9.73, 12.51, 6.59),
    (17.28, 18.47, 34.69), (36.71, 34.18, 24.66), (10.43, 9.32, 6.27),
    (35.76, 28.16, 5.45), (12.71, 11.07, 36.60), (27.74, 18.51, 13.48),
    (9.34, 6.93, 16.38), (33.22, 43.77, 10.98), (46.49, 42.42, 7.53),
    (12.84, 18.14, 36.39), (28.20, 18.34, 29.84), (57.08, 61.01, 8.56),
    (19.63, 11.29, 4.87), (13.70, 22.39, 9.24), (7.32, 5.35, 26.41),
    (85.00, 89.31, 96.33), (54.09, 56.94, 61.35), (32.55, 34.33, 36.79),
    (17.72, 18.68, 20.09), (7.89, 8.30, 8.87), (2.65, 2.78, 3.12),
)  # fmt: skip
# The real charts that calibration is tested on were shot with these.
_TEST_CAMERAS = ("canon_eos_5d", "canon_eos_1ds_mark_ii")


def fit_mixture(points: np.ndarray, count: int, rank: int, floor: np.ndarray) -> Mixture:
    """Expectation-maximisation, with the covariance `floor` added to every Gaussian's."""
    seeds = points[np.random.default_rng(0).choice(len(points), count, replace=False)]
    scores = 2 * points @ seeds.T - (seeds**2).sum(axis=1)
    belonging = np.eye(count)[scores.argmax(axis=1)]
    for _ in range(25):
        sizes = belonging.sum(axis=0) + 1e-9
        means = belonging.T @ points / sizes[:, None]
        covariances = []
        for k in range(count):
            offsets = points - means[k]
            covariances.append((offsets.T * belonging[:, k]) @ offsets / sizes[k] + floor)
            root = np.linalg.cholesky(covariances[k])
            distances = ((offsets @ np.linalg.inv(root).T) ** 2).sum(axis=1)
            scores[:, k] = np.log(sizes[k]) - np.log(root.diagonal()).sum() - distances / 2
        belonging = np.exp(scores - scores.max(axis=1, keepdims=True))
        belonging /= belonging.sum(axis=1, keepdims=True)
    axes = np.array([principal_axes(covariance, rank) for covariance in covariances])
    return Mixture(sizes / sizes.sum(), means, axes)


def surface_prior(data: Path) -> Mixture:
    rng = np.random.default_rng(0)
    parts = []
    for name, count in (("capbone_114120", 18000), ("skin_hyspex", 600), ("nature_vrhel", 1400)):
        values = read_surfaces(data, name)
        if name.startswith("capbone"):
            values = np.delete(values, np.s_[::HELD_OUT_STEP], axis=0)
        parts.append(values[rng.integers(len(values), size=count)])
    angles = np.arcsin(np.sqrt(np.concatenate(parts).clip(0, 1)))
    return fit_mixture(angles, 32, 10, 0.01**2 * np.eye(len(WAVELENGTHS_NM)))


def lamp_prior() -> Mixture:
    """Ordinary lamps, and mixes of up to four parts. No measured coloured lamp goes in."""
    rng = np.random.default_rng(0)
    count = 8000
    ordinary, single, phosphor = (
        kind().values / kind().values.mean(axis=1, keepdims=True)
        for kind in (lamps.ordinary, lamps.single_leds, lamps.phosphor_leds)
    )
    # An LED midway between two wavelengths takes the shorter, however the processor rounds.
    at_peak = np.isclose(single, single.max(axis=1, keepdims=True), rtol=1e-9)
    peaks_nm = WAVELENGTHS_NM[at_peak.argmax(axis=1)]
    bulb = [
        single[(peaks_nm >= a) & (peaks_nm <= b)] for a, b in ((440, 480), (505, 545), (610, 660))
    ]

    def mix(*pools: np.ndarray) -> np.ndarray:
        shares = rng.dirichlet(np.full(len(pools), 1.5), count // 8).T[..., None]
        return (shares * [pool[rng.integers(len(pool), size=count // 8)] for pool in pools]).sum(0)

    plain = ordinary[rng.integers(len(ordinary), size=count // 2)]
    gels = np.exp(
        0.8 * rng.standard_normal((count // 8, 6)) @ principal_axes(smooth_covariance(70), 6).T
    )
    power = np.concatenate(
        [
            plain,
            mix(ordinary) * gels,
            mix(single, single),
            mix(single, single, single),
            mix(*bulb),
            mix(*bulb, ordinary),
            mix(single, ordinary),
            mix(single, single, ordinary),
            mix(single, phosphor),
        ]
    )
    roots = np.sqrt(power / power.mean(axis=1, keepdims=True))
    floor = 0.04**2 * smooth_covariance(40) + 0.02**2 * np.eye(len(WAVELENGTHS_NM))
    return fit_mixture(roots, 16, 20, floor)


def camera_prior(data: Path) -> Mixture:
    large = rawtoaces_curves(data, without=_TEST_CAMERAS)
    small = [sensor_curves(data, name) for name in ("imx219", "imx477")]
    curves = np.array([read_camera(path) for path in large + small])
    roots = np.sqrt(curves / curves[..., 1].mean(axis=1)[:, None, None]).reshape(len(curves), -1)
    # Small modules leak more between channels than large cameras do, and are what users bring.
    weights = np.r_[np.full(len(large), 0.7 / len(large)), np.full(len(small), 0.3 / len(small))]
    covariance = np.cov(roots.T, aweights=weights, ddof=0)
    return Mixture(np.ones(1), (weights @ roots)[None], principal_axes(covariance, 14)[None])


def chart(edition: str) -> np.ndarray:
    """The spectra of ISO 17321-1, bent as little as will give a chart's published colours."""
    science = colour()
    shapes = on_grid(science.SDS_COLOURCHECKERS["ISO 17321-1"].values())
    if edition == SPYDER:
        shapes = shapes[SPYDER_ORDER]
        weights = XYZ_D65_WEIGHTS
        targets_xyz = np.array(_SPYDER_XYZ_PERCENT) / 100
    else:
        published = science.CCS_COLOURCHECKERS[_PUBLISHED_CHARTS[edition]]
        targets_xyz = science.xyY_to_XYZ(np.array(list(published.data.values())))
        weights = on_grid([science.SDS_ILLUMINANTS["D50"]]).T * observer()
        weights *= science.xy_to_XYZ(published.illuminant) / weights.sum(axis=0)
    bent = []
    for shape, target_xyz in zip(shapes, targets_xyz, strict=True):
        covariance = np.sqrt(np.outer(shape, shape)) * (smooth_covariance(50) + 1)
        gain = covariance @ weights @ np.linalg.inv(weights.T @ covariance @ weights)
        bent.append(shape + gain @ (target_xyz - shape @ weights))
    return np.array(bent)


@click.command(cls=Script)
@data_option
@output_option(PRIORS_PATH)
def main(data: Path, output: Path) -> None:
    """Fit the priors that `c2lut calibrate` uses."""
    mixtures = {
        "surfaces": surface_prior(data),
        "lamps": lamp_prior(),
        "cameras": camera_prior(data),
    }
    arrays = {f"{name}/{k}": v for name, mix in mixtures.items() for k, v in asdict(mix).items()}
    arrays["charts"] = np.array([chart(edition) for edition in CHARTS])
    write_npz(output, {name: values.astype(np.float16) for name, values in arrays.items()})


if __name__ == "__main__":
    main()
