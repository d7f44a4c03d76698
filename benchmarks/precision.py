"""python -m benchmarks.precision --data DIR: 8-bit output against the float64 reference."""

from pathlib import Path

import click
import numpy as np

import c2lut
from benchmarks.foreign import markdown
from c2lut import srgb
from c2lut.difference import delta_e
from c2lut.pipeline import reference
from c2lut.pipeline.scene import Scene
from c2lut.spectra.files import read_spectra

MAX_MEAN, MAX_P99 = 0.3, 1.2

_EXPOSURES = {"full": 1, "three stops under": 1 / 8}
_LAMP_STEP = 40


def errors_by_exposure(data: Path, camera: str, backend: str) -> dict[str, np.ndarray]:
    """CIEDE2000 of measured surfaces under a spread of measured lamps, rounding included."""
    model = c2lut.load_model(camera)
    path = data / "spectra/reflectances/sfu_1638_without_krinov.csv"
    surfaces = read_spectra(path, "reflectance").values
    errors: dict[str, list[np.ndarray]] = {name: [] for name in _EXPOSURES}
    for lamp in read_spectra(data / "spectra/illuminants/tm30_318.csv").values[::_LAMP_STEP]:
        response = lamp[:, None] * model.extras["camera/curves"]
        response /= response.sum(axis=0).max()
        white = model.limit_white(response.sum(axis=0))
        corrector = c2lut.Corrector(model, white, backend=backend)
        scene = Scene(model.table(white), model.gamma, white)
        for name, exposure in _EXPOSURES.items():
            rgb = np.rint(65535 * (exposure * surfaces @ response).clip(0, 1)).astype("u2")[None]
            pair = corrector.apply(rgb), reference.apply(scene, rgb)
            errors[name].append(delta_e(*(srgb.decode(c / 255) @ srgb.SRGB_TO_XYZ.T for c in pair)))
    return {name: np.ravel(values) for name, values in errors.items()}


@click.command()
@click.option("--data", envvar="C2LUT_DATA", required=True, type=Path, help="The reference set.")
def main(data: Path) -> None:
    rows = []
    for backend in ("native", "opencv"):
        both = [errors_by_exposure(data, camera, backend) for camera in ("imx219", "imx477")]
        for name in _EXPOSURES:
            errors = np.concatenate([each[name] for each in both])
            rows.append([backend, name, f"{errors.mean():.2f}", f"{np.percentile(errors, 99):.2f}"])
    header = ["Back end", "Exposure", f"Mean (at most {MAX_MEAN})", f"99th (at most {MAX_P99})"]
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
