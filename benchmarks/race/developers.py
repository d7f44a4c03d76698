"""The peers that develop a mosaic: bilinear demosaic, one matrix and a curve, but no table."""

import io

import cv2
import numpy as np

from benchmarks.race.course import BLACK, SATURATION, Course, matrix_to_srgb
from benchmarks.race.runner import Runner, aligned
from c2lut import srgb


def opencv_chain(course: Course, layout: str, to_i420: bool = False) -> Runner:
    """Demosaic, black level, gains and matrix in 16 bits, then the curve from a table.

    The layout names the curve's input ("8-bit" or "16-bit") and the rows that go through all the
    steps together, such as "8-bit curve, 32 rows". OpenCV 4.6 has no 16-bit LUT.
    With `to_i420` the RGB stays in the cache, and each strip is left as an I420 picture of its own.
    """
    top = 255 if layout.startswith("8") else 65535
    matrix, curve = _affine(course, SATURATION, BLACK, top), _curve(top)
    strips, out = _strips(course, layout, np.uint16)
    linear, cut, encoded = (aligned(strips[0][1].shape, dtype) for dtype in ("u2", "u1", "u1"))

    def run() -> None:
        for mosaic, rgb, inner, target in strips:
            cv2.cvtColor(mosaic, cv2.COLOR_BayerBG2RGB, rgb)
            levels = cv2.transform(inner, matrix, linear[: len(inner)])
            if top == 255:
                levels = cv2.convertScaleAbs(levels, cut[: len(inner)])
            codes = cv2.LUT(levels, curve, encoded[: len(inner)] if to_i420 else target)
            if to_i420:
                planes = target.reshape(-1, target.shape[1])[: len(target) * 3 // 2]
                cv2.cvtColor(codes, cv2.COLOR_RGB2YUV_I420, planes)

    return Runner(run, lambda: out)


def opencv_8_bit(course: Course, layout: str) -> Runner:
    """The same with the mosaic cut to 8 bits first: less work, and it bands in the shadows."""
    matrix, curve = _affine(course, 255, 0, 255), _curve(255)
    strips, out = _strips(course, layout, np.uint8)
    cut, scale = aligned(strips[0][0].shape, np.uint8), 255 / (SATURATION - BLACK)
    linear = aligned(strips[0][1].shape, np.uint8)

    def run() -> None:
        for mosaic, rgb, inner, target in strips:
            codes = cv2.convertScaleAbs(mosaic, cut[: len(mosaic)], scale, -BLACK * scale)
            cv2.cvtColor(codes, cv2.COLOR_BayerBG2RGB, rgb)
            cv2.LUT(cv2.transform(inner, matrix, linear[: len(inner)]), curve, target)

    return Runner(run, lambda: out)


def libraw(course: Course, layout: str) -> Runner:
    """rawpy's postprocess with its cheapest demosaic. Opening and unpacking the DNG are free."""
    import rawpy

    raw, latest = rawpy.imread(io.BytesIO(_dng(course))), []
    red, green, blue = np.reciprocal(course.white)
    settings = rawpy.Params(
        demosaic_algorithm=rawpy.DemosaicAlgorithm.LINEAR,
        user_wb=[red, green, blue, green],
        no_auto_bright=True,
        adjust_maximum_thr=0,
        gamma=(2.4, 12.92),
    )

    def run() -> None:
        latest.clear()
        latest.append(raw.postprocess(settings))

    return Runner(run, lambda: latest[0])


def _affine(course: Course, saturation: int, black: int, top: int) -> np.ndarray:
    matrix = matrix_to_srgb() / course.white * top / (saturation - black)
    return np.column_stack([matrix, -black * matrix.sum(axis=1)]).astype(np.float32)


def _curve(top: int) -> np.ndarray:
    return np.rint(255 * srgb.encode(np.arange(top + 1) / top)).astype(np.uint8)


def _strips(course: Course, layout: str, dtype: type) -> tuple[list[tuple], np.ndarray]:
    """Each strip's mosaic with margins, room for its RGB, that without margins, its output."""
    (width, height), count = course.size, layout.split()[-2]
    rows = min(int(count), height) if count.isdigit() else height
    rgb, out = aligned((rows + 3, width, 3), dtype), aligned((height, width, 3), np.uint8)
    strips = []
    for top in range(0, height, rows):
        above = min(top, 2)  # an even number, which keeps the Bayer order
        mosaic, target = course.mosaic[top - above : top + rows + 1], out[top : top + rows]
        strips.append((mosaic, rgb[: len(mosaic)], rgb[above : above + len(target)], target))
    return sorted(strips, key=lambda strip: -len(strip[0])), out


def _dng(course: Course) -> bytes:
    import tifffile

    from_xyz = np.diag(course.white) @ np.linalg.inv(srgb.SRGB_TO_XYZ @ matrix_to_srgb())
    ratios = [part for value in from_xyz.ravel() for part in (round(value * 1e6), 10**6)]
    tags = [
        (271, "s", 0, "c2lut"),  # Make
        (272, "s", 0, "race"),  # Model
        (33421, "H", 2, (2, 2)),  # CFARepeatPatternDim
        (33422, "B", 4, (0, 1, 1, 2)),  # CFAPattern
        (50706, "B", 4, (1, 4, 0, 0)),  # DNGVersion
        (50714, "H", 1, BLACK),
        (50717, "H", 1, SATURATION),
        (50721, "2i", 9, ratios),  # ColorMatrix1
        (50778, "H", 1, 21),  # CalibrationIlluminant1: D65
    ]
    file = io.BytesIO()
    tifffile.imwrite(file, course.mosaic, photometric="cfa", extratags=tags, metadata=None)
    return file.getvalue()
