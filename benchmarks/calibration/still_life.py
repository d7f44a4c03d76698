"""Two noisy raw frames of one scene, under two lights that fall differently."""

from dataclasses import dataclass

import cv2
import numpy as np

from c2lut.raw.frame import RawFrame
from c2lut.white_point import White

from .simulated import with_noise

SIZE = (640, 480)
PAPER_RECT = (20, 20, 40, 40)

_AMBIENT = 0.12  # the share of the light that reaches a shadow, from the things around it
_MAX_TURN_DEGREES = 1.0
_MAX_SHIFT_PX = 8


@dataclass(frozen=True)
class StillLife:
    """Reflectances, and the shapes that they are painted on."""

    spectra: np.ndarray  # (K, 31)
    paint: np.ndarray  # (H, W), an index into the spectra
    slopes: np.ndarray  # (H, W, 2), of the surface
    raised: np.ndarray  # (H, W), 1 on things that cast a shadow
    gloss: np.ndarray  # (H, W)


def things_on_a_table(paints: np.ndarray, rng: np.random.Generator) -> StillLife:
    """The first paint is the table's. The others are boxes and domes, a third of them glossy."""
    y, x = np.mgrid[: SIZE[1], : SIZE[0]].astype(np.float32)
    paint, slopes, gloss = np.zeros(x.shape, int), np.zeros((*x.shape, 2), "f4"), np.zeros_like(x)
    for number, cell in enumerate(rng.permutation(np.arange(1, 42))[: len(paints) - 1], 1):
        centre_x, centre_y = (np.array([cell % 7, cell // 7]) + rng.uniform(0.3, 0.7, 2)) * (91, 80)
        half_x, half_y = rng.uniform(22, 48, 2)
        across, down = (x - centre_x) / half_x, (y - centre_y) / half_y
        if rng.random() < 0.5:
            inside = across**2 + down**2 < 1
            slopes[inside] = 0.8 * np.c_[across[inside], down[inside]]
        else:
            inside = np.maximum(np.abs(across), np.abs(down)) < 1
            slopes[inside] = rng.uniform(-0.3, 0.3, 2)
        paint[inside], gloss[inside] = number, rng.uniform(0.1, 0.8) * (rng.random() < 1 / 3)
    return StillLife(paints, paint, slopes, (paint > 0).astype(np.float32), gloss)


def photographed(reflectance: np.ndarray) -> StillLife:
    """A spectral image, which has its own shading."""
    spectra = cv2.resize(reflectance.astype(np.float32), SIZE).reshape(-1, reflectance.shape[2])
    nothing = np.zeros(SIZE[::-1], np.float32)
    paint = np.arange(len(spectra)).reshape(nothing.shape)
    return StillLife(spectra, paint, np.dstack([nothing, nothing]), nothing, nothing)


def with_paper(scene: StillLife, paper: np.ndarray) -> StillLife:
    """The scene, with a flat card over PAPER_RECT and a margin round it."""
    left, top, width, height = PAPER_RECT
    card = np.s_[: 2 * top + height, : 2 * left + width]
    paint, slopes, gloss = scene.paint.copy(), scene.slopes.copy(), scene.gloss.copy()
    paint[card], slopes[card], gloss[card] = len(scene.spectra), 0, 0
    return StillLife(np.vstack([scene.spectra, paper]), paint, slopes, scene.raised, gloss)


def shoot(
    scene: StillLife,
    response: np.ndarray,
    uneven: bool,
    sensor: str,
    as_shot_white: White | None,
    rng: np.random.Generator,
) -> RawFrame:
    """A 12-bit frame at a gain of 1 to 8, from a camera that has been nudged."""
    colours = (scene.spectra @ response).astype(np.float32)[scene.paint]
    rgb = _unevenly_lit(scene, colours, response.sum(axis=0), rng) if uneven else colours
    rgb = rgb + rng.uniform(0, 0.01) * rgb.mean(axis=(0, 1))
    turn = cv2.getRotationMatrix2D((320, 240), rng.uniform(-1, 1) * _MAX_TURN_DEGREES, 1)
    turn = turn + np.c_[np.zeros((2, 2)), rng.uniform(-1, 1, 2) * _MAX_SHIFT_PX]
    rgb = cv2.warpAffine(rgb.astype(np.float32), turn, SIZE, borderMode=cv2.BORDER_REFLECT)
    rgb = cv2.GaussianBlur(rgb, (0, 0), 0.8)
    rgb *= rng.uniform(0.3, 1.0) / np.percentile(rgb[::4, ::4].max(axis=2), 98)
    mosaic = rgb[..., 1].copy()
    mosaic[::2, ::2], mosaic[1::2, 1::2] = rgb[::2, ::2, 0], rgb[1::2, 1::2, 2]
    gain = 2 ** rng.uniform(0, 3)
    codes = (256 + 3839 * gain * with_noise(mosaic / gain, rng)).round().clip(0, 4095)
    return RawFrame(
        codes.astype(np.uint16), "SRGGB12", SIZE, 4096, sensor=sensor, as_shot_white=as_shot_white
    )


def _unevenly_lit(
    scene: StillLife, colours: np.ndarray, white: np.ndarray, rng: np.random.Generator
) -> np.ndarray:
    """From a random side: shading, cast shadows, glare, and a fall of 2 to 4 times across."""
    angle = rng.uniform(0, 2 * np.pi)
    side = np.array([np.cos(angle), np.sin(angle)])
    normals = np.dstack([scene.slopes, np.sqrt(1 - (scene.slopes**2).sum(axis=2))])
    towards = np.r_[0.6 * side, 0.8]
    halfway = (towards + (0, 0, 1)) / np.linalg.norm(towards + (0, 0, 1))
    y, x = np.mgrid[-0.5 : 0.5 : SIZE[1] * 1j, -0.5 : 0.5 : SIZE[0] * 1j]
    fall = rng.uniform(2, 4) ** (side[0] * x + side[1] * y)
    cast = cv2.warpAffine(scene.raised, np.c_[np.eye(2), -18 * side], SIZE) * (1 - scene.raised)
    # Something outside the picture shades a broad band of it.
    band = np.abs(side[1] * x - side[0] * y - rng.uniform(-0.4, 0.4)) < 0.06
    direct = fall * (1 - cv2.GaussianBlur(np.maximum(cast, band).astype("f4"), (0, 0), 3))
    around = cv2.blur(colours, (121, 121))
    ambient = _AMBIENT * fall[..., None] * (0.5 * white + around)
    glare = scene.gloss * (normals @ halfway).clip(0) ** 80 * direct
    diffuse = (direct * (normals @ towards).clip(0))[..., None] * white
    return colours / white * (diffuse + ambient) + glare[..., None] * white
