"""A full-size still in the middle of a stream, with the stream's own white and look."""

import math
from contextlib import closing
from dataclasses import replace

from c2lut.raw.frame import RawFrame
from c2lut.rig.dials import AUTO
from c2lut.rig.rig import Rig
from c2lut.sources.failures import NoBuffers
from c2lut.sources.modes import FULL
from c2lut.sources.settling import next_frame, settled_frame, warn_of_focus
from c2lut.stills.average import check_average
from c2lut.stills.settings import STILL_BUFFERS, STILL_FPS, for_stills
from c2lut.stills.shooting import dated, kept_frame
from c2lut.stills.still import Still


def take_still(rig: Rig, average: int = 1) -> Still:
    """The stream pauses for the shot alone, and runs again while the picture is developed."""
    source = rig.loop.source
    check_average(average, source.frame_count)

    def shoot() -> Still:
        corrector = rig.loop.corrector
        frame = corrector.shaded(replace(_full_frame(rig, average), timestamp_ns=None))
        white = corrector.status.developed_for
        assert white is not None
        return Still.of(frame, white, corrector.model, for_stills(rig.settings), corrector.look)

    try:
        return rig.in_pause(shoot)
    except NoBuffers as error:
        raise NoBuffers(
            "there is too little camera memory for a full-size still; take a snapshot, "
            "or raise the cma size in /boot/firmware/config.txt"
        ) from error


def _full_frame(rig: Rig, average: int) -> RawFrame:
    source, settings = rig.loop.source, rig.settings
    # With a fixed time the ISP's picture takes no stops, and so neither does its still.
    takes_stops = settings.backend != "isp" or rig.dials.values["exposure_us"] == AUTO
    changes = {"isp_picture": False, "exposure_stops": settings.exposure if takes_stops else 0}
    fps, stream_sensitivity = min(source.fps, STILL_FPS), source.sensitivity
    with (
        source.restarted(mode=FULL, fps=fps, buffers=STILL_BUFFERS, **changes),
        closing(source.frames()) as frames,
    ):
        frame = settled_frame(source, frames, next_frame(frames))
        warn_of_focus(source)
        frame = dated(kept_frame(source, frames, frame, average), source.simulated)
        if source.exposes_itself():
            return frame
        # A Module 3 is twice as sensitive when it bins, and a fixed exposure does not allow for it.
        return frame.brightened(math.log2(stream_sensitivity / source.sensitivity))
