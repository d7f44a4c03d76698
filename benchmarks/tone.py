"""python -m benchmarks.tone --data DIR: the camera tone's curve, hue, precision and cost."""

import json
import timeit
import warnings
from collections.abc import Callable
from functools import partial
from pathlib import Path

import click
import numpy as np

import c2lut
from benchmarks.foreign import markdown
from benchmarks.precision import MAX_MEAN, MAX_P99
from c2lut import srgb
from c2lut.choices import TONES
from c2lut.difference import delta_e
from c2lut.pipeline import reference
from c2lut.pipeline.native import NativeBackend
from c2lut.pipeline.opencv import OpenCvBackend
from c2lut.pipeline.scene import Scene
from c2lut.pipeline.tone import camera_tone
from c2lut.spectra.colorimetry import XYZ_D65_WEIGHTS
from c2lut.spectra.files import read_spectra

with warnings.catch_warnings(), np.printoptions():
    warnings.simplefilter("ignore")
    import colour

BACKENDS: dict[str, Callable[[Scene], NativeBackend | OpenCvBackend]] = {
    "native": NativeBackend,
    "opencv": OpenCvBackend,
}
HUE_SPACES = ("CIELAB", "Oklab", "IPT", "HSV")

_SURFACES = "sfu_1638_without_krinov"
_EXPOSURES = {"one stop over": 2, "full": 1, "three stops under": 1 / 8, "five stops under": 1 / 32}
_LAMP_STEP = 40
_LEAST_SATURATION = 0.2  # paler colours have too little hue to measure


def pi_codes(data: Path, platform: str, linear: np.ndarray) -> np.ndarray:
    """The 8-bit codes that the Pi's own curve gives. `platform` is "vc4" or "pisp"."""
    tuning = json.loads((data / "tuning" / platform / "imx477.json").read_text())
    contrast = next(each["rpi.contrast"] for each in tuning["algorithms"] if "rpi.contrast" in each)
    return 255 * np.interp(linear, *np.reshape(contrast["gamma_curve"], (-1, 2)).T / 65535)


def grey_codes(linear: np.ndarray) -> np.ndarray:
    return 255 * srgb.encode(camera_tone(np.multiply.outer(linear, np.ones(3)))[..., 1])


def surfaces_rgb(data: Path, name: str = _SURFACES) -> np.ndarray:
    """Linear sRGB, under D65, of those measured surfaces that have a clear hue."""
    rgb = _reflectances(data, name) @ XYZ_D65_WEIGHTS @ srgb.XYZ_TO_SRGB.T
    return rgb[np.ptp(rgb, axis=1) > _LEAST_SATURATION * rgb.max(axis=1)]


def display_p3_rim_rgb() -> np.ndarray:
    """The purest colours of Display P3, every 5 degrees of hue, in linear sRGB."""
    rim = colour.HSV_to_RGB(np.column_stack([np.arange(72) / 72, np.ones((72, 2))]))
    return srgb.decode(rim) @ colour.matrix_RGB_to_RGB("Display P3", "sRGB").T


def turn_degrees(before_rgb: np.ndarray, after_rgb: np.ndarray, space: str) -> np.ndarray:
    """How far each hue has turned. HSV is of encoded values, so it cannot judge negative ones."""
    turn = _hue_degrees(after_rgb, space) - _hue_degrees(before_rgb, space)
    return np.abs((turn + 180) % 360 - 180)


def errors_by_exposure(data: Path, backend: str) -> dict[str, np.ndarray]:
    """CIEDE2000 from the float64 tone, on the cameras, lamps and surfaces of `precision`."""
    surfaces = _reflectances(data, _SURFACES)
    lamps = read_spectra(data / "spectra/illuminants/tm30_318.csv").values[::_LAMP_STEP]
    errors: dict[str, list[np.ndarray]] = {name: [] for name in _EXPOSURES}
    for model in map(c2lut.load_model, ("imx219", "imx477")):
        for lamp in lamps:
            response = lamp[:, None] * model.extras["camera/curves"]
            response /= response.sum(axis=0).max()
            white = model.limit_white(response.sum(axis=0))
            scene = Scene(model.table(white), model.gamma, white, tone="camera")
            engine = BACKENDS[backend](scene)
            for name, exposure in _EXPOSURES.items():
                level = (exposure * surfaces @ response).clip(0, 1)
                rgb = np.rint(65535 * level).astype("u2")[None]
                codes = np.empty(rgb.shape, np.uint8)
                engine.apply(rgb, codes, 1)
                pair = codes, reference.apply(scene, rgb)
                xyz = (srgb.decode(each / 255) @ srgb.SRGB_TO_XYZ.T for each in pair)
                errors[name].append(delta_e(*xyz))
    return {name: np.ravel(values) for name, values in errors.items()}


def _reflectances(data: Path, name: str) -> np.ndarray:
    return read_spectra(data / f"spectra/reflectances/{name}.csv", "reflectance").values


def _hue_degrees(rgb: np.ndarray, space: str) -> np.ndarray:
    if space == "HSV":
        return 360 * colour.RGB_to_HSV(srgb.encode(rgb.clip(min=0)))[..., 0]
    convert = {"CIELAB": colour.XYZ_to_Lab, "Oklab": colour.XYZ_to_Oklab, "IPT": colour.XYZ_to_IPT}
    opponents = convert[space](rgb @ srgb.SRGB_TO_XYZ.T)
    return np.degrees(np.arctan2(opponents[..., 2], opponents[..., 1]))


def _curve_table(data: Path) -> str:
    linear = np.array([0.01, 0.05, 0.16, 0.5, 0.85])
    curves = {
        "linear": 255 * srgb.encode(linear),
        "camera": grey_codes(linear),
        "Pi 4": pi_codes(data, "vc4", linear),
        "Pi 5": pi_codes(data, "pisp", linear),
    }
    rows = [[name, *(f"{code:.0f}" for code in codes)] for name, codes in curves.items()]
    return markdown(["Code of a grey", *(f"{level:.0%}" for level in linear)], rows)


def _hue_table(data: Path) -> str:
    chart, surfaces = surfaces_rgb(data, "colorchecker24_babelcolor"), surfaces_rgb(data)
    stops = 2.0 ** np.arange(-3, 2)[:, None, None]
    sets = {
        "ColorChecker, -3 to +1 stops": chart * stops,
        "Surfaces, -3 to +1 stops": surfaces * stops,
        "Surfaces outside sRGB": surfaces[(surfaces.min(axis=1) < 0) | (surfaces.max(axis=1) > 1)],
        "Rim of Display P3": display_p3_rim_rgb(),
    }
    methods: dict[str, Callable[[np.ndarray], np.ndarray]] = {
        "camera": camera_tone,
        "Pi 5's curve on each channel": lambda rgb: srgb.decode(pi_codes(data, "pisp", rgb) / 255),
        "clipping": lambda rgb: rgb.clip(0, 1),
    }
    rows = []
    for name, rgb in sets.items():
        for method, mapping in methods.items():
            turns = [turn_degrees(rgb, mapping(rgb), space) for space in HUE_SPACES]
            cells = [f"{turn.mean():.1f} / {np.percentile(turn, 99):.1f}" for turn in turns]
            if np.mean(rgb.min(axis=-1) < 0) > 0.5:
                cells[HUE_SPACES.index("HSV")] = "undefined"
            rows.append([name, method, *cells])
    return markdown(["Degrees of hue turned, mean / 99th", "Method", *HUE_SPACES], rows)


def _precision_table(data: Path) -> str:
    rows = [
        [backend, name, f"{errors.mean():.3f}", f"{np.percentile(errors, 99):.2f}"]
        for backend in BACKENDS
        for name, errors in errors_by_exposure(data, backend).items()
    ]
    header = ["Back end", "Exposure", f"Mean (at most {MAX_MEAN})", f"99th (at most {MAX_P99})"]
    return markdown(header, rows)


def _cost_table() -> str:
    model, white = c2lut.load_model("imx477"), (0.5, 1.0, 0.625)
    rows = []
    for backend, output in (("native", "srgb"), ("native", "srgb16"), ("opencv", "srgb")):
        scenes = [Scene(model.table(white), model.gamma, white, output, tone=t) for t in TONES]
        runs = [timeit.repeat(partial(BACKENDS[backend], s), number=1, repeat=20) for s in scenes]
        rows.append([backend, output, *(f"{1000 * min(seconds):.1f}" for seconds in runs)])
    return markdown(["Milliseconds to bake a table", "Output", *TONES], rows)


@click.command()
@click.option("--data", envvar="C2LUT_DATA", required=True, type=Path, help="The reference set.")
def main(data: Path) -> None:
    print(_curve_table(data), _hue_table(data), _precision_table(data), _cost_table(), sep="\n\n")


if __name__ == "__main__":
    main()
