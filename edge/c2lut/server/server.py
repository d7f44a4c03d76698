"""The HTTP server, on a thread of its own."""

import asyncio
import ipaddress
import logging
import os
import socket
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial

from aiohttp import web
from aiohttp.http import HttpProcessingError

from c2lut.errors import Error
from c2lut.live.loop import Loop
from c2lut.live.settings import Settings
from c2lut.rig.folder import Folder
from c2lut.rig.rig import Rig
from c2lut.server import connections
from c2lut.server.access import checked_origins, choose_token
from c2lut.server.feed import Feed
from c2lut.server.routes import Routes

MAX_LINE_BYTES = 8190  # of the request line, and of each header
_TICK_S = 0.5
_CLIENT_FAULTS = (HttpProcessingError, web.RequestPayloadError, ConnectionError)

_log = logging.getLogger("c2lut.server")
# A malformed request is answered with 400. It is no fault of ours, and gets no traceback.
_log.addFilter(
    lambda record: not (record.exc_info and isinstance(record.exc_info[1], _CLIENT_FAULTS))
)


class Server:
    """Takes its port at once, so that a clash is reported before the camera is opened."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._origins = settings, checked_origins(settings.allow_origin)
        self.folder = Folder(settings.folder, settings.folder_cap) if settings.folder else None
        host = settings.host.strip("[]")
        try:
            found = socket.getaddrinfo(host, settings.port, type=socket.SOCK_STREAM)
            family, *_, address = min(found, key=lambda entry: entry[0])  # IPv4, given a choice
            self.token = choose_token(str(address[0]), settings.token)
            self._socket = socket.create_server(
                address, family=family, backlog=128, dualstack_ipv6=address[0] == "::"
            )
        except (OSError, ValueError) as error:
            code = getattr(error, "errno", None) or 0
            raise Error(
                f"cannot listen on {settings.host} port {settings.port}: "
                f"{os.strerror(code) if code > 0 else 'no such address'}; "
                "choose another --port or --host"
            ) from error

    @property
    def link(self) -> str:
        """The page's address, ready to open."""
        address, port = self._socket.getsockname()[:2]
        return page_link(address, port, self.token)

    def close(self) -> None:
        self._socket.close()

    @contextmanager
    def serving(self, loop: Loop) -> Iterator[None]:
        settings, events = self._settings, asyncio.new_event_loop()
        feeds = {"c2lut": Feed("jpeg", settings.quality, events)}
        if loop.has_usual:
            feeds["usual"] = Feed("jpeg usual", settings.quality, events)
        for view, feed in feeds.items():
            loop.add(feed.output, usual=view == "usual")
        streams = settings.max_viewers * len(feeds)
        open_connections = connections.Connections(streams + connections.SPARE_CONNECTIONS)
        rig = Rig(loop, settings, self.folder)
        routes = Routes(
            loop, feeds, open_connections, self.token, settings.max_viewers, rig, self._origins
        )
        app = routes.application()
        stop = asyncio.Event()
        serve = partial(self._serve, app, open_connections, list(feeds.values()), stop)
        thread = threading.Thread(
            target=lambda: events.run_until_complete(serve()), name="c2lut-http", daemon=True
        )
        thread.start()
        try:
            yield
        finally:
            loop.source.stopping = True
            rig.recorder.close()
            events.call_soon_threadsafe(stop.set)
            thread.join(2)
            if not thread.is_alive():
                events.close()

    async def _serve(
        self,
        app: web.Application,
        open_connections: connections.Connections,
        feeds: list[Feed],
        stop: asyncio.Event,
    ) -> None:
        runner = web.AppRunner(
            app,
            logger=_log,
            access_log=None,  # addresses hold the token
            auto_decompress=False,
            max_line_size=MAX_LINE_BYTES,
            max_field_size=MAX_LINE_BYTES,
        )
        await runner.setup()
        assert runner.server is not None
        new_protocol = partial(open_connections.protocol, runner.server)
        listener = await asyncio.get_running_loop().create_server(new_protocol, sock=self._socket)
        stopped = asyncio.ensure_future(stop.wait())
        while not stop.is_set():
            await asyncio.wait([stopped], timeout=_TICK_S)
            if stop.is_set():
                listener.close()
            open_connections.sweep(0 if stop.is_set() else connections.IDLE_S)
            for feed in feeds:
                feed.wake()
        await runner.cleanup()


def page_link(address: str, port: int, token: str | None) -> str:
    """For every interface at once, the link names the board as mDNS does on Raspberry Pi OS."""
    host = f"[{address}]" if ":" in address else address
    if ipaddress.ip_address(address).is_unspecified:
        host = socket.gethostname()
        host += "" if "." in host else ".local"
    return f"http://{host}:{port}/" + (f"?token={token}" if token else "")
