"""Fits the prior to the reference data set: python -m c2lut_trainer.camera.learn --data DIR"""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import click
import numpy as np
from scipy.special import expit

from c2lut.errors import Error
from c2lut.sensors.tuning import Tuning
from c2lut.spectra.files import read_camera
from c2lut.spectra.grid import WAVELENGTHS_NM
from c2lut_trainer.builtin import lamps
from c2lut_trainer.builtin.science import observer, temperature
from c2lut_trainer.camera import studio
from c2lut_trainer.camera.anchor import fit_gains
from c2lut_trainer.camera.factory import read_colour_tuning
from c2lut_trainer.camera.inverse import Problem
from c2lut_trainer.camera.locus import reference_lamps
from c2lut_trainer.camera.prior import SHIPPED_PRIOR, Prior
from c2lut_trainer.data.layout import camera_folder, rawtoaces_curves, sensor_curves, sensor_tunings
from c2lut_trainer.script import Script, data_option, output_option

MEASURED_SENSORS = {
    "imx219": "Pagnutti et al. 2017",
    "imx477": "Sony and Hoya data, via cgobat/astro-instruments",
}
_BARE_SENSORS = {"imx462": "Siril SPCC database", "ov5647": "K. Hufkens"}

# How often each kind of camera is drawn. Data sheets' plots are the least sure.
_LARGE_SHARE, _MEASURED_SHARE, _BARE_SHARE = 0.5, 0.35, 0.15
_DRAWS = 6000
_RANK = 20
_METER_ERROR_MIRED = 6.0


def learn_prior(data_dir: Path, without: Collection[str] = ()) -> Prior:
    """Fit the prior, using nothing of the cameras that `without` names."""
    folder = camera_folder(data_dir)
    paths = rawtoaces_curves(data_dir, without)
    if not paths:
        raise Error(f"{folder}: has no rawtoaces/*.csv; give the reference data set with --data")
    sensors = {
        name: measured_sensor(data_dir, name) for name in MEASURED_SENSORS if name not in without
    }
    bare = [name for name in _BARE_SENSORS if name not in without]
    rng = np.random.default_rng(0)
    large = _draw([read_camera(path) for path in paths], _LARGE_SHARE, rng)
    small = _draw([curves for curves, _ in sensors.values()], _MEASURED_SHARE, rng)
    unfiltered = _draw(
        [read_camera(folder / "no_ir_cut" / f"{name}_datasheet.csv") for name in bare],
        _BARE_SHARE,
        rng,
    )
    population = np.concatenate([large, small, unfiltered * _ir_cut(len(unfiltered), rng)])
    roots = np.sqrt(_vary(population, rng))
    credits = ", ".join(
        f"{name} ({(MEASURED_SENSORS | _BARE_SENSORS)[name]})" for name in (*sensors, *bare)
    )
    prior = Prior(
        root_mean=roots.mean(axis=0),
        root_basis=_components(roots - roots.mean(axis=0), _RANK),
        lamp_basis=_lamp_basis(rng),
        studio_kelvin=np.zeros(0),
        studio_shots=np.zeros((0, studio.SHOT_UNKNOWNS)),
        studio_setup=np.zeros(studio.SETUP_UNKNOWNS),
        credits=np.array(
            [
                f"Camera prior: statistics of {len(paths)} rawtoaces cameras (Weta Digital, AMPAS; "
                f"Apache-2.0), {credits}"
            ]
        ),
    )
    return _with_studio(prior, list(sensors.values())) if sensors else prior


def measured_sensor(data_dir: Path, name: str) -> tuple[np.ndarray, list[Tuning]]:
    """A sensor's measured curves, anchored to its tuning files, and those files."""
    curves = read_camera(sensor_curves(data_dir, name))
    tunings = [read_colour_tuning(path) for path in sensor_tunings(data_dir, name)]
    gains = [fit_gains(curves, tuning.ct_curve)[0] for tuning in tunings]
    return curves * np.exp(np.log(gains).mean(axis=0)), tunings


def _draw(cameras: list[np.ndarray], share: float, rng: np.random.Generator) -> np.ndarray:
    if not cameras:
        return np.zeros((0, len(WAVELENGTHS_NM), 3))
    return np.array(cameras)[rng.integers(len(cameras), size=round(share * _DRAWS))]


def _ir_cut(count: int, rng: np.random.Generator) -> np.ndarray:
    """Modelled filters, from blue glass (early and soft) to coatings (late and sharp)."""
    coated = rng.random((count, 1, 1))
    return expit((605 + 55 * coated - WAVELENGTHS_NM[:, None]) / (24 - 17 * coated))


def _vary(cameras: np.ndarray, rng: np.random.Generator) -> np.ndarray:
    """The same cameras with other dyes, pixels, lenses and filters, at one area under green."""
    count = len(cameras)
    nm = WAVELENGTHS_NM
    shift_nm = rng.normal(0, 3, (count, 1)) + rng.normal(0, 3, (count, 3))
    varied = np.array(
        [
            [
                np.interp(nm - shift, nm, curve)
                for shift, curve in zip(shifts, camera.T, strict=True)
            ]
            for shifts, camera in zip(shift_nm, cameras, strict=True)
        ]
    ).transpose(0, 2, 1)
    # Thinner dyes broaden each band, and small pixels leak into their neighbours.
    peaks = varied.max(axis=1, keepdims=True)
    varied = peaks * (varied / peaks) ** np.exp(rng.normal(0, 0.1, (count, 1, 3)))
    leak = rng.exponential(0.02, (count, 1, 1))
    varied += leak * (varied.mean(axis=2, keepdims=True) - varied)
    ramps = np.array([(nm - 550) / 150, ((nm - 570) / 80).clip(0), ((450 - nm) / 50).clip(0)])
    varied *= np.exp(rng.normal(0, (0.15, 0.35, 0.3), (count, 3)) @ ramps)[..., None]
    return varied / varied[..., 1].sum(axis=1)[:, None, None]


def _lamp_basis(rng: np.random.Generator) -> np.ndarray:
    """How ordinary lamps differ from the smooth lamp of the temperature that a meter reads."""
    spectra = np.tile(lamps.ordinary().values, (4, 1))
    mired = 1e6 / temperature(spectra)[0] + rng.normal(0, _METER_ERROR_MIRED, len(spectra))
    shares = spectra / (spectra @ observer()[:, 1:2]) / reference_lamps(1e6 / mired) - 1
    # The ends of the spectrum vary most, but cameras hardly see them.
    seen = np.sqrt(observer().sum(axis=1)).clip(0.3)
    return _components(shares * seen, studio.LAMP_UNKNOWNS) / seen


def _components(samples: np.ndarray, rank: int) -> np.ndarray:
    """The principal axes about zero, each as long as the samples' RMS along it."""
    _, lengths, axes = np.linalg.svd(samples.reshape(len(samples), -1), full_matrices=False)
    axes = axes[:rank] * lengths[:rank, None] / np.sqrt(len(samples))
    # An axis has no sign of its own; fixing one makes the file the same with any LAPACK.
    axes *= np.sign(np.take_along_axis(axes, np.abs(axes).argmax(axis=1)[:, None], axis=1))
    return axes.reshape(rank, *samples.shape[1:])


def _with_studio(prior: Prior, sensors: list[tuple[np.ndarray, list[Tuning]]]) -> Prior:
    """Where the curves are known, a tuning file reveals the studio that it was made in."""
    kelvin, shots, setups = [], [], []
    for curves, tunings in sensors:
        # A measured unit is near the tuned one, but is not the same.
        known = replace(
            prior,
            root_mean=np.sqrt(curves / curves[:, 1].sum()),
            root_basis=0.25 * prior.root_basis,
        )
        problem = Problem(tunings, known)
        unknowns = problem.unknowns(problem.solve().best)
        kelvin.append(problem.kelvin[problem.ccm_shots])
        shots.append(unknowns.shots[problem.ccm_shots])
        setups.append(unknowns.setup)
    # Both sensors were tuned under the same six lamps.
    return replace(
        prior,
        studio_kelvin=np.mean(kelvin, axis=0),
        studio_shots=np.mean(shots, axis=0),
        studio_setup=np.mean(setups, axis=0),
    )


@click.command(
    cls=Script, help="Fit the prior over cameras and tuning studios to the reference data set."
)
@data_option
@output_option(SHIPPED_PRIOR)
def main(data: Path, output: Path) -> None:
    learn_prior(data).save(output)
    click.echo(f"wrote {output}")


if __name__ == "__main__":
    main()
