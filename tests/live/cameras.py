"""Scenes for the simulated camera, and ways to watch what it makes of them."""

from functools import cache

import numpy as np

from c2lut import srgb
from c2lut.demo import clip
from c2lut.raw.thumbnail import camera_rgb

# An imx477's white under each lamp. The coloured ones are LEDs with a little white light.
LAMPS = {
    "daylight": (0.325, 1.0, 0.679),
    "blue": (0.09, 0.3, 1.0),
    "red": (1.0, 0.3, 0.1),
    "green": (0.13, 1.0, 0.25),
    "pink": (0.594, 0.834, 1.0),
}
FIXED_EXPOSURE = {"ExposureTime": 10_000, "AnalogueGain": 1.0}  # at which a scene is as given
RAW = {"format": "SRGGB12", "size": (252, 190)}  # the whole of a shrunken imx477
GREY_PATCH = np.s_[-12:-4, 4:12]  # of any picture of a still life that is 96 pixels high


@cache
def still_life(lamp):
    """The demo's things under a lamp of this white, with a grey card in the lower left corner."""
    frame = clip.frames((256, 192))[0]
    balanced = np.maximum(camera_rgb(frame)[0], 0) / frame.as_shot_white
    balanced[-16:, :16] = 0.2
    return (balanced * LAMPS[lamp]).astype(np.float32)


def start(camera, main="BGR888", size=(128, 96), raw=RAW, controls=(), **options):
    main = {"format": main, "size": size}
    config = camera.create_video_configuration(main, raw=raw, controls=dict(controls), **options)
    camera.start(config)


def wait(camera, frames):
    """The metadata of the frame that comes this many frames of the camera's own time from now."""
    first = metadata = camera.capture_metadata(wait=30)
    while metadata["SensorTimestamp"] - first["SensorTimestamp"] < frames * 33_333_000:
        metadata = camera.capture_metadata(wait=30)
    return metadata


def wait_until_settled(camera, colour):
    for _ in range(100):
        metadata = wait(camera, 3)
        if colour.settled:
            return metadata
    raise AssertionError(f"not settled: {colour.error!r}")


def grey_of(picture):
    """The card's linear RGB in an 8-bit picture."""
    return srgb.decode(picture[GREY_PATCH] / 255).mean(axis=(0, 1))
