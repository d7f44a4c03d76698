"""From a raw frame to a shot of the chart."""

from dataclasses import dataclass

import numpy as np

from c2lut.calibration import layout
from c2lut.calibration.before_after import develop
from c2lut.calibration.detect import MIN_PITCH_PX, find_chart
from c2lut.errors import Error, notify, without_notices
from c2lut.model.model import Model
from c2lut.model_choice import model_for
from c2lut.raw.frame import RawFrame
from c2lut.raw.orientation import upright
from c2lut.raw.thumbnail import camera_rgb

_HOPELESS_MISMATCH = 0.25


class NoChart(Error):
    """The detector found nothing."""


@dataclass(frozen=True, eq=False)
class View:
    """A frame as upright, half-size linear camera RGB."""

    rgb: np.ndarray
    clipped: np.ndarray

    @classmethod
    def of(cls, frame: RawFrame) -> "View":
        rgb, clipped = (upright(image, frame.orientation) for image in camera_rgb(frame))
        return cls(np.ascontiguousarray(rgb), clipped)

    def locate(self, corners: tuple[float, ...] | None) -> np.ndarray:
        """The (4, 2) corner patches: found, or from eight numbers in full-size pixels."""
        if corners is not None:
            return self._ordered((np.reshape(corners, (4, 2)) - 0.5) / 2)
        corners_xy = find_chart(self.rgb)
        if corners_xy is None:
            raise NoChart(
                "found no ColorChecker or SpyderCheckr 24; move it closer and avoid glare, add "
                "--reference if there is no chart, or give --corners"
            )
        return corners_xy

    def _ordered(self, points_xy: np.ndarray) -> np.ndarray:
        """Tell which point is which from the colours, so that any order will do."""
        ways = []
        if np.isfinite(points_xy).all():
            offsets = points_xy - points_xy.mean(axis=0)
            around = points_xy[np.argsort(np.arctan2(offsets[:, 1], offsets[:, 0]))]
            ways = [w for w in layout.orderings(around) if layout.fits_inside(w, self.rgb.shape)]
        if not ways:
            height, width = self.clipped.shape
            raise Error(
                f"--corners do not mark out a chart inside the {2 * width}x{2 * height} picture; "
                "give the centres of its four corner patches"
            )
        best = min(ways, key=lambda way: layout.mismatch(self.rgb, way))
        mismatch = layout.mismatch(self.rgb, best)
        if mismatch > _HOPELESS_MISMATCH or layout.pitch_px(best) < MIN_PITCH_PX / 2:
            raise Error(
                "the colours within --corners are not a ColorChecker's or a SpyderCheckr 24's; "
                "give the centres of its four corner patches, in pixels of the full-size picture"
            )
        if mismatch > layout.MAX_MISMATCH:
            notify("the colours within --corners match the chart poorly; check them in the picture")
        return best


def usual_model(frame: RawFrame) -> Model:
    """What `c2lut correct` would use, without its advice to calibrate."""
    with without_notices():
        return model_for(frame)


def preview(frame: RawFrame) -> np.ndarray:
    """A rough full-size picture, to read the chart's corners from."""
    rgb = View.of(frame).rgb
    white_rgb = np.maximum(np.percentile(rgb[::4, ::4], 98, axis=(0, 1)), 1e-4)
    return develop(rgb, usual_model(frame), white_rgb).repeat(2, axis=0).repeat(2, axis=1)
