"""The limits on connections, which aiohttp leaves to a proxy: how many, and how long idle."""

import asyncio
import socket
import time
from collections.abc import Callable
from contextlib import suppress
from typing import cast

IDLE_S = 30.0
SPARE_CONNECTIONS = 64  # beyond the viewers

# Left to itself the system queues megabytes for a slow viewer, who then sees seconds-old frames.
_UNSENT_BYTES = 64 * 1024


class Connections:
    """Closes whatever makes no progress: half a request, or a viewer that has stopped reading."""

    def __init__(self, limit: int) -> None:
        self._limit = limit
        self._active_at: dict[asyncio.Transport, float] = {}

    def protocol(self, handler: Callable[[], asyncio.BaseProtocol]) -> asyncio.Protocol:
        """For `create_server`: counts a new connection, then hands it to aiohttp."""
        return _AdmittingProtocol(self._admit, handler)

    def touch(self, transport: asyncio.Transport | None) -> None:
        if transport in self._active_at:
            self._active_at[transport] = time.monotonic()

    def sweep(self, idle_s: float) -> None:
        """Forget closed connections, and close those that have been idle for this long."""
        for transport, active_at in list(self._active_at.items()):
            if transport.is_closing() and not transport.get_write_buffer_size():
                del self._active_at[transport]
            elif time.monotonic() - active_at >= idle_s:
                self._drop(transport)

    def _admit(self, transport: asyncio.Transport) -> None:
        self.sweep(IDLE_S)
        if len(self._active_at) >= self._limit:
            # The idlest goes, so that leaked connections can lock nobody out.
            self._drop(min(self._active_at, key=self._active_at.__getitem__))
        self._active_at[transport] = time.monotonic()
        transport.set_write_buffer_limits(0)
        with suppress(AttributeError, OSError):  # not every system has the option
            transport.get_extra_info("socket").setsockopt(
                socket.IPPROTO_TCP, socket.TCP_NOTSENT_LOWAT, _UNSENT_BYTES
            )

    def _drop(self, transport: asyncio.Transport) -> None:
        del self._active_at[transport]
        transport.abort()


class _AdmittingProtocol(asyncio.Protocol):
    def __init__(
        self,
        admit: Callable[[asyncio.Transport], None],
        handler: Callable[[], asyncio.BaseProtocol],
    ) -> None:
        self._admit, self._handler = admit, handler

    def connection_made(self, transport: asyncio.BaseTransport) -> None:
        self._admit(cast(asyncio.Transport, transport))
        handler = self._handler()
        transport.set_protocol(handler)
        handler.connection_made(transport)
