"""Raw files other than DNGs."""

from pathlib import Path
from typing import Any

import numpy as np

import c2lut
from fuzz.target import Target
from tests.files import containers

FORMATS = (
    "SRGGB8",
    "SGRBG12",
    "SBGGR10_CSI2P",
    "SGBRG12_CSI2P",
    "SRGGB14_CSI2P",
    "RGGB_PISP_COMP1",
)

_PADDING_BYTES = 32768 - 256
_MODEL = c2lut.Model.from_matrix(np.eye(3))


def _dump(path: Path) -> None:
    """The first bytes choose the format and the size. Both back ends must unpack alike."""
    kind, width, height, stride = path.read_bytes()[:4].ljust(4, b"\0")
    format = FORMATS[kind % len(FORMATS)]
    frame = c2lut.read_raw(path, format=format, size=(width, height), stride=stride or 16)
    first, second = (
        c2lut.Corrector(_MODEL, (1, 1, 1), "xyz", backend, 1).process(frame)
        for backend in ("native", "opencv")
    )
    assert np.abs(first - second).max() < 0.01


def _develop(path: Path, **options: Any) -> None:
    frames = c2lut.read_frames(path, **options)
    with c2lut.Corrector(_MODEL, (1, 1, 1), "xyz", threads=1, background=False) as corrector:
        assert np.isfinite(corrector.process(frames[-1])).all()


def _broadcom(path: Path) -> None:
    """The header's 32 kB of padding is not in the input, so that changes fall on its fields."""
    before, mark, rest = path.read_bytes().partition(b"BRCM")
    path.write_bytes(before + mark + rest[:252] + bytes(_PADDING_BYTES) + rest[252:])
    _develop(path)


def _broadcom_seeds(before: bytes) -> list[bytes]:
    depths = (8, 10, 12, 14, 16)
    blocks = [containers.broadcom(_scene(bits), bits, name="imx219") for bits in depths]
    return [before + block[:256] + block[256 + _PADDING_BYTES :] for block in blocks]


def _fits_seeds() -> list[bytes]:
    keys = {"BAYERPAT": "RGGB", "XBAYROFF": 0, "INSTRUME": "imx477", "EXPTIME": 1.5}
    more = {"ROWORDER": "BOTTOM-UP", "OFFSET_0": 1, "BIASADU": 256, "DATE_OBS": "2024-01-02T03:04"}
    return [
        containers.fits(_scene(12), **keys, **more) + containers.fits(_scene(12), "XTENSION"),
        containers.fits(_scene(16) / np.float32(65535), **keys, BSCALE=1, BZERO=0),
        containers.fits(np.stack([_scene(12)] * 3).astype("i4"), **keys, BLANK=0),
    ]


def _ser_seeds() -> list[bytes]:
    return [
        containers.ser(np.stack([_scene(12)] * 2), step_ms=40),
        containers.ser(_scene(8)[None].astype("u1"), bits=8),
        containers.ser(np.dstack([_scene(16)] * 3)[None], colour=101, bits=16),
    ]


def _scene(bits: int) -> np.ndarray:
    return containers.scene(bits=bits, size=(20, 18))


TARGETS = {
    "brcm": Target(_broadcom, lambda: _broadcom_seeds(b"")),
    "jpg": Target(_broadcom, lambda: _broadcom_seeds(containers.jpeg())[1:3]),
    "fits": Target(_develop, _fits_seeds),
    "ser": Target(_develop, _ser_seeds),
    "pgm": Target(
        lambda path: _develop(path, format="SRGGB16"),
        lambda: [b"P5\n#\n20 18\n4095\n" + _scene(12).astype(">u2").tobytes()],
    ),
    "raw": Target(
        _dump, lambda: [bytes([kind, 4, 4, 0] + [1] * 60) for kind in range(len(FORMATS))]
    ),
}
