"""The words that each option takes: as a type for checkers, and as a tuple for checks and help."""

from typing import Literal, get_args

Output = Literal["srgb", "srgb_bgr", "srgb16", "linear", "xyz", "yuv420"]
Backend = Literal["auto", "native", "opencv"]
Interpolation = Literal["tetrahedral", "trilinear"]
Demosaic = Literal["bilinear", "best", "quad"]
Tone = Literal["linear", "camera"]
Estimator = Literal["learned", "grey-world", "shades-of-grey", "grey-edge"]
Flip = Literal["none", "h", "v", "hv"]
PipeFormat = Literal["y4m", "yuv420p", "rgb24"]
WhiteMode = Literal["auto", "as-shot", "track", "fixed", "locked", "rect"]

BACKENDS: tuple[Backend, ...] = get_args(Backend)
INTERPOLATIONS: tuple[Interpolation, ...] = get_args(Interpolation)
DEMOSAICS: tuple[Demosaic, ...] = get_args(Demosaic)
TONES: tuple[Tone, ...] = get_args(Tone)
ESTIMATORS: tuple[Estimator, ...] = get_args(Estimator)
PIPE_FORMATS: tuple[PipeFormat, ...] = get_args(PipeFormat)

# Horizontal, then vertical.
FLIPS: dict[Flip, tuple[bool, bool]] = {
    "none": (False, False),
    "h": (True, False),
    "v": (False, True),
    "hv": (True, True),
}
