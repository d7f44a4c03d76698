"""The kernels of this processor against plain C and the float64 reference."""

import os
from functools import partial
from itertools import product
from unittest import mock

import numpy as np

import c2lut
from c2lut import native
from c2lut.demo import clip
from c2lut.pipeline import Pipeline, reference
from c2lut.pipeline.scene import Scene
from c2lut.raw.formats import parse_format
from c2lut.raw.noise import Noise
from c2lut.raw.pack import pack
from c2lut.raw.unpack import unpack

MAX_MEAN_CODES = 0.35  # rounding alone gives 0.25

_FORMATS = ("SRGGB10_CSI2P", "SRGGB12_CSI2P", "SRGGB12", "SRGGB16", "RGGB_PISP_COMP1")
_WAYS = (("bilinear", None), ("quad", Noise(8, 900)))  # as for stills, and for the live picture


def check() -> dict[str, str]:
    """A status and a detail, as `c2lut doctor` gives them."""
    if not native.available():
        return {"status": "fail", "detail": native.describe()}
    source, model = clip.frames((322, 182))[0], c2lut.load_model(clip.SENSOR)
    mosaic, white = unpack(source.rows, source.layout, 322), source.as_shot_white
    shading, worst = np.linspace(1, 1.5, 36).reshape(3, 4, 3), np.zeros(2)
    for name, output, (method, noise) in product(_FORMATS, ("srgb", "yuv420"), _WAYS):
        data = pack(mosaic, parse_format(name))
        frame = c2lut.RawFrame(data, name, source.size, source.black_level, shading=shading)
        table = model.table(white), model.gamma, white
        pipeline = Pipeline(*table, output=output, backend="native")
        develop = partial(pipeline.process, demosaic=method, denoise=bool(noise), noise=noise)
        found = develop(frame).astype(float)
        with mock.patch.dict(os.environ, C2LUT_INSTRUCTIONS="portable"):
            from_portable = np.percentile(np.abs(found - develop(frame)), 99 if noise else 100)
        wanted = reference.process(Scene(*table, output), frame, method, noise)
        from_float = np.abs(found - wanted).mean()
        worst = np.maximum(worst, (from_portable, from_float))
    return {
        "status": "ok" if worst[0] <= 1 and worst[1] <= MAX_MEAN_CODES else "fail",
        "detail": f"{native.describe()}: {worst[0]:g} from plain C, and {worst[1]:.2f} "
        f"from float64 on average, in 8-bit codes over {len(_FORMATS)} raw formats, two ways",
    }
