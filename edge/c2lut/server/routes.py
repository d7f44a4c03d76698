"""What each address answers."""

import asyncio
import time
from collections.abc import Awaitable, Callable
from contextlib import suppress
from typing import Any

from aiohttp import web

from c2lut.board import computer
from c2lut.live.loop import Loop
from c2lut.live.settings import Settings
from c2lut.live.status import loop_status, white_status
from c2lut.rig.rig import Rig
from c2lut.server import access, metrics, replies, white
from c2lut.server.connections import Connections
from c2lut.server.feed import BOUNDARY, Feed
from c2lut.server.page import build_page, describe_model
from c2lut.server.rig_routes import RigRoutes

MAX_BODY_BYTES = 1024
_HEALTH_SECONDS = 5.0

_HEADERS = {
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "no-referrer",
    "Server": "c2lut",
    "X-Content-Type-Options": "nosniff",
    "X-Frame-Options": "DENY",
}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Routes:
    """Everything here runs on the server's event loop."""

    def __init__(
        self,
        loop: Loop,
        feeds: dict[str, Feed],
        connections: Connections,
        token: str | None,
        max_viewers: int,
        rig: Rig | None = None,
        origins: frozenset[str] = frozenset(),
    ) -> None:
        self._loop, self._feeds, self._connections = loop, feeds, connections
        self._token, self._origins, self._max_viewers = token, origins, max_viewers
        self._streams = dict.fromkeys(feeds.values(), 0)
        self._rig = rig or Rig(loop, Settings())
        self._rig_routes = RigRoutes(self._rig, connections)
        self._html, self._policy = build_page()
        self._setting_white = asyncio.Lock()
        self._health, self._health_at = computer.health(), time.monotonic()

    def application(self) -> web.Application:
        @web.middleware
        async def guard(request: web.Request, handler: Handler) -> web.StreamResponse:
            access.check(request, self._token, self._origins)
            self._connections.touch(request.transport)
            with replies.errors_as_statuses():
                return await handler(request)

        async def add_headers(request: web.Request, response: web.StreamResponse) -> None:
            response.headers.update(_HEADERS)
            if origin := access.embedder(request, self._origins):
                del response.headers["X-Frame-Options"]
                response.headers["Content-Security-Policy"] = f"frame-ancestors {origin}"
                response.headers["Cross-Origin-Resource-Policy"] = "cross-origin"
                response.headers["Access-Control-Allow-Origin"] = origin

        app = web.Application(middlewares=[guard], client_max_size=MAX_BODY_BYTES)
        app.on_response_prepare.append(add_headers)
        app.router.add_get("/", self._page)
        app.router.add_get("/stream.mjpg", self._stream)
        app.router.add_get("/snapshot.jpg", self._snapshot)
        app.router.add_get("/status", self._status)
        app.router.add_get("/metrics", self._metrics)
        app.router.add_get("/model", self._model)
        app.router.add_get("/white", self._get_white)
        app.router.add_put("/white", self._put_white)
        app.router.add_routes(self._rig_routes.table())
        return app

    async def _page(self, request: web.Request) -> web.Response:
        headers = {"Content-Security-Policy": self._policy}
        return web.Response(text=self._html, content_type="text/html", headers=headers)

    async def _stream(self, request: web.Request) -> web.StreamResponse:
        feed = self._feed(request)
        if self._streams[feed] >= self._max_viewers:
            raise web.HTTPServiceUnavailable(
                text=f"the limit of {self._max_viewers} viewers is reached; see --max-viewers\n",
                headers={"Retry-After": "5"},
            )
        response = web.StreamResponse()
        response.headers["Content-Type"] = "multipart/x-mixed-replace; boundary=frame"
        response.force_close()
        self._streams[feed] += 1
        try:
            with feed.watching(), suppress(ConnectionError):
                await response.prepare(request)
                if request.method == "GET":
                    await self._send_frames(request, response, feed)
        finally:
            self._streams[feed] -= 1
        return response

    async def _send_frames(
        self, request: web.Request, response: web.StreamResponse, feed: Feed
    ) -> None:
        wanted = self._loop.begun - 1
        await response.write(BOUNDARY)
        while request.transport is not None and not request.transport.is_closing():
            self._connections.touch(request.transport)
            if jpeg := await feed.newest(wanted):
                wanted = jpeg.number + 1
                await response.write(jpeg.part)
                # Nothing queues here: frames that pass during this wait are never sent.
                await request.writer.drain()

    async def _snapshot(self, request: web.Request) -> web.Response:
        # A frame begun after the request, so that it shows whatever was set before it.
        feed, wanted = self._feed(request), self._loop.begun
        deadline = time.monotonic() + self._rig.patience_s
        with feed.watching():
            while time.monotonic() < deadline and not self._loop.source.stopping:
                if self._loop.is_paused:  # for a still, after which frames come again
                    deadline = time.monotonic() + self._rig.patience_s
                self._connections.touch(request.transport)
                if jpeg := await feed.newest(wanted):
                    return web.Response(body=jpeg.data, content_type="image/jpeg")
        raise TimeoutError

    async def _status(self, request: web.Request) -> web.Response:
        return web.json_response(await self._gather_status() | self._rig_routes.status())

    async def _metrics(self, request: web.Request) -> web.Response:
        body = metrics.render(await self._gather_status(), self._loop.timings.totals())
        return web.Response(body=body, headers={"Content-Type": metrics.CONTENT_TYPE})

    async def _model(self, request: web.Request) -> web.Response:
        return web.json_response(describe_model(self._loop.corrector.model))

    async def _get_white(self, request: web.Request) -> web.Response:
        return web.json_response(white_status(self._loop))

    async def _put_white(self, request: web.Request) -> web.Response:
        value, patience_s = white.read_request(await request.read()), self._rig.patience_s
        async with self._setting_white:
            self._rig.check_not_paused()
            corrector, size = self._loop.corrector, self._loop.full_size
            if isinstance(value, str) and value.startswith("track"):
                await white.set_track(corrector, value, size, patience_s)
            else:
                await white.set_white(corrector, value, patience_s)
            await white.wait_until(lambda: self._loop.developer.settled, patience_s)
        return await self._get_white(request)

    def _feed(self, request: web.Request) -> Feed:
        if feed := self._feeds.get(request.query.get("view", "c2lut")):
            return feed
        raise web.HTTPNotFound(text=f"the views of this model are: {', '.join(self._feeds)}\n")

    async def _gather_status(self) -> dict[str, Any]:
        if time.monotonic() - self._health_at > _HEALTH_SECONDS:
            self._health_at = time.monotonic()
            self._health = await asyncio.to_thread(computer.health)
        return loop_status(self._loop) | {
            "views": list(self._feeds),
            "viewers": max(self._streams.values()),  # whoever compares has both views open
            "system": computer.memory_mb() | self._health,
        }
