"""Who runs in which job."""

from functools import partial

from benchmarks.race import developers, lookups
from benchmarks.race.course import Course, model
from benchmarks.race.runner import Contestant, Runner, aligned, in_layout, output_type
from c2lut import Corrector, Lut

OURS, OURS_TWO, OURS_OPENCV = "c2lut", "c2lut, two threads", "c2lut, opencv back end"
OURS_PACKED = "c2lut, packed and shaded"
OCIO, FFMPEG, PILLOW, CHAIN = "OpenColorIO", "FFmpeg", "Pillow-SIMD", "OpenCV chain"


def _lut(course: Course, layout: str, threads: int = 1, backend: str = "native") -> Runner:
    rgb, out = in_layout(course.rgb, layout), aligned(course.rgb.shape, output_type(course))
    run = partial(Lut(course.table).apply, rgb, out=out, threads=threads, backend=backend)
    return Runner(run, lambda: out)


def _raw(course: Course, layout: str, threads: int = 1, backend: str = "native") -> Runner:
    corrector = Corrector(model(), course.white, backend=backend, threads=threads)
    frame, out = course.frame(layout == "CSI2P"), aligned((*course.mosaic.shape, 3), "u1")
    return Runner(partial(corrector.process, frame, out), lambda: out)


_ROWS = ("16 rows", "32 rows", "64 rows", "128 rows", "all rows")
CHAIN_LAYOUTS = tuple(f"{bits}-bit curve, {rows}" for bits in (8, 16) for rows in _ROWS)
_OCIO_LAYOUTS = ("RGB", "RGBA", "planar")

# The kernel reads the model's table on another grid. In the empty channel of a vivid colour,
# 0.4% of white is 12 codes. benchmarks.precision holds the same path to its limits in CIEDE2000.
_RESAMPLED = 12

_ours = Contestant(OURS, _lut, ("RGB",))
_memcpy = Contestant("memcpy", lookups.memcpy, ("",), None)

FIELD = {
    "uint16": (
        _ours,
        Contestant(OURS_TWO, partial(_lut, threads=2), ("RGB",)),
        Contestant(OURS_OPENCV, partial(_lut, backend="opencv"), ("RGB",)),
        Contestant(OCIO, lookups.opencolorio, _OCIO_LAYOUTS),
        Contestant(FFMPEG, lookups.ffmpeg, ("gbrp16le", "rgb48le", "rgba64le")),
        _memcpy,
    ),
    "uint8": (
        _ours,
        Contestant(OCIO, lookups.opencolorio, _OCIO_LAYOUTS),
        # It truncates where the others round.
        Contestant(FFMPEG, lookups.ffmpeg, ("gbrp", "rgb24", "rgba"), tolerance=1.01),
        Contestant(PILLOW, lookups.pillow, ("RGB", "RGBA"), "trilinear"),
        _memcpy,
    ),
    "float32": (
        _ours,
        Contestant(OCIO, lookups.opencolorio, (*_OCIO_LAYOUTS, "RGBA in place")),
        Contestant(FFMPEG, lookups.ffmpeg, ("gbrpf32le",)),
        Contestant("torch", lookups.grid_sample, ("planar", "channels last"), "trilinear"),
        _memcpy,
    ),
    "raw": (
        Contestant(OURS, _raw, ("uint16",), "model", _RESAMPLED),
        Contestant(OURS_PACKED, _raw, ("CSI2P",), "model, shaded", _RESAMPLED),
        Contestant(OURS_TWO, partial(_raw, threads=2), ("uint16",), "model", _RESAMPLED),
        Contestant(OURS_OPENCV, partial(_raw, backend="opencv"), ("uint16",), "model", 2),
        # Half a step of 8-bit linear light is 6.5 codes at black.
        Contestant(CHAIN, developers.opencv_chain, CHAIN_LAYOUTS, "matrix", 10),
        Contestant("OpenCV, all 8-bit", developers.opencv_8_bit, _ROWS, "matrix", 48),
        Contestant("LibRaw", developers.libraw, ("DNG",), "matrix", 2),
        _memcpy,
    ),
}
