"""The newest JPEG of one view: encoded once, and only while somebody is watching."""

import asyncio
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass

from c2lut.live.output import Output
from c2lut.live.picture import Picture
from c2lut.sinks.jpeg import encode_jpeg

BOUNDARY = b"--frame\r\n"


@dataclass(frozen=True)
class Jpeg:
    number: int
    data: bytes
    part: bytes  # the same with its multipart headers


class Feed:
    """Its `output` encodes on a thread of its own. All else belongs to the event loop."""

    def __init__(self, name: str, quality: int, events: asyncio.AbstractEventLoop) -> None:
        self.output = Output(name, self._encode, wanted=lambda: self._watchers > 0)
        self._quality, self._events, self._watchers = quality, events, 0
        self._newest: Jpeg | None = None
        self._changed = asyncio.Event()

    @contextmanager
    def watching(self) -> Iterator[None]:
        self._watchers += 1
        try:
            yield
        finally:
            self._watchers -= 1

    async def newest(self, at_least: int) -> Jpeg | None:
        """The newest frame if it is new enough. Else wait for one more frame or `wake`."""
        if self._newest is None or self._newest.number < at_least:
            await self._changed.wait()
        return self._newest if self._newest and self._newest.number >= at_least else None

    def wake(self) -> None:
        """Let every waiter look at its connection and its deadline."""
        self._changed.set()
        self._changed.clear()

    def _encode(self, picture: Picture) -> None:
        data = encode_jpeg(picture.yuv420, self._quality)
        headers = (
            f"Content-Type: image/jpeg\r\nContent-Length: {len(data)}\r\n"
            f"X-Frame: {picture.number}\r\nX-Sensor-Timestamp: {picture.timestamp_ns}\r\n\r\n"
        )
        # Browsers show a part when the next boundary comes, so that is sent along with it.
        jpeg = Jpeg(picture.number, data, b"".join((headers.encode(), data, b"\r\n", BOUNDARY)))
        with suppress(RuntimeError):  # the server has stopped
            self._events.call_soon_threadsafe(self._publish, jpeg)

    def _publish(self, jpeg: Jpeg) -> None:
        self._newest = jpeg
        self.wake()
