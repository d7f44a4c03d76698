"""When and how a frame was taken, for the files that are made from it."""

from datetime import datetime
from typing import NamedTuple


class Exif(NamedTuple):
    """None where it is not known. Nothing here changes the picture."""

    taken_at: datetime | None = None  # without a time zone if the source gave none
    exposure_us: float | None = None
    iso: float | None = None  # a Pi writes 100 times its gain
    make: str | None = None
    camera: str | None = None  # as the source names it, where that is more than the sensor

    def over(self, other: "Exif") -> "Exif":
        """With the other's facts where these are not known."""
        return other._replace(**{key: value for key, value in self._asdict().items() if value})
