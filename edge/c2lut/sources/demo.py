"""The simulated clip as a source."""

from c2lut.demo import clip
from c2lut.raw.sequence import Lazy
from c2lut.sources.base import DEFAULT_FPS
from c2lut.sources.replay import ReplaySource

_DEFAULT_SIZE = (1280, 720)
_SECONDS_PER_LIGHT = 4
_NOISE_PATTERNS = 2
_STILL_LIFE_FRAMES = 2**30


def demo_source(size: tuple[int, int] | None, fps: float | None, loop: bool = True) -> ReplaySource:
    """One still life, with the lamp changed every few seconds."""
    size, fps = size or _DEFAULT_SIZE, fps or DEFAULT_FPS
    stored = clip.pi_frames(size, _NOISE_PATTERNS)
    per_light = max(1, round(_SECONDS_PER_LIGHT * fps))
    frames = Lazy(
        range(per_light * len(clip.lights())),
        lambda index: stored[index // per_light * _NOISE_PATTERNS + index % _NOISE_PATTERNS],
    )
    source = ReplaySource(frames, _name(size), fps, loop=loop, simulated=True)
    source.frame_count = _NOISE_PATTERNS
    return source


def still_life_source(
    size: tuple[int, int] | None, fps: float | None, loop: bool = True
) -> ReplaySource:
    """The same things under one lamp, with new noise in each frame, so that averaging works."""
    size = size or _DEFAULT_SIZE
    frames = Lazy(range(_STILL_LIFE_FRAMES), clip.still_life(size))
    return ReplaySource(frames, _name(size), fps or DEFAULT_FPS, loop=loop, simulated=True)


def _name(size: tuple[int, int]) -> str:
    return f"demo {size[0]}x{size[1]} {clip.FORMAT}"
