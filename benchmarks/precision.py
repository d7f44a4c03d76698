"""python -m benchmarks.precision --data DIR: 8-bit output against the float64 reference."""

from itertools import product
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


def errors_by_exposure(
    data: Path, camera: str, backend: str, quad: bool = False
) -> dict[str, np.ndarray]:
    """CIEDE2000 of measured surfaces under a spread of measured lamps, rounding included.

    With `quad`, each is a flat patch of a mosaic, developed as the live picture is.
    """
    model = c2lut.load_model(camera)
    path = data / "spectra/reflectances/sfu_1638_without_krinov.csv"
    surfaces = read_spectra(path, "reflectance").values
    errors: dict[str, list[np.ndarray]] = {name: [] for name in _EXPOSURES}
    for lamp in read_spectra(data / "spectra/illuminants/tm30_318.csv").values[::_LAMP_STEP]:
        response = lamp[:, None] * model.extras["camera/curves"]
        response /= response.sum(axis=0).max()
        white = model.limit_white(response.sum(axis=0))
        corrector = c2lut.Corrector(model, white, backend=backend, demosaic="quad")
        scene = Scene(model.table(white), model.gamma, white)
        for name, exposure in _EXPOSURES.items():
            rgb = np.rint(65535 * (exposure * surfaces @ response).clip(0, 1)).astype("u2")[None]
            found = _developed_patches(corrector, rgb[0]) if quad else corrector.apply(rgb)
            pair = found, reference.apply(scene, rgb)
            errors[name].append(delta_e(*(srgb.decode(c / 255) @ srgb.SRGB_TO_XYZ.T for c in pair)))
    return {name: np.ravel(values) for name, values in errors.items()}


def _developed_patches(corrector: c2lut.Corrector, rgb: np.ndarray) -> np.ndarray:
    """A pixel from the middle of each colour's patch, from each site in turn."""
    blocks = rgb[:, [[0, 1], [1, 2]]]
    mosaic = np.tile(blocks, (1, 1, 3)).transpose(1, 0, 2).reshape(2, -1)
    image = corrector.process(c2lut.RawFrame(mosaic, "SRGGB16", white_level=65535))
    index = np.arange(len(rgb))
    return image[index // 2 % 2, 6 * index + 2 + index % 2][None]


@click.command()
@click.option("--data", envvar="C2LUT_DATA", required=True, type=Path, help="The reference set.")
def main(data: Path) -> None:
    rows = []
    for backend, quad in product(("native", "opencv"), (False, True)):
        label = f"{backend}, quad" if quad else backend
        both = [errors_by_exposure(data, camera, backend, quad) for camera in ("imx219", "imx477")]
        for name in _EXPOSURES:
            errors = np.concatenate([each[name] for each in both])
            rows.append([label, name, f"{errors.mean():.2f}", f"{np.percentile(errors, 99):.2f}"])
    header = ["Back end", "Exposure", f"Mean (at most {MAX_MEAN})", f"99th (at most {MAX_P99})"]
    print(markdown(header, rows))


if __name__ == "__main__":
    main()
