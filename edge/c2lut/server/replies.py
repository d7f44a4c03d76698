"""Errors as HTTP statuses, and files as downloads."""

import asyncio
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import BinaryIO

from aiohttp import web

from c2lut.errors import Error
from c2lut.files import DiskFull
from c2lut.rig.folder import NoSuchFile
from c2lut.rig.job_slot import NotNow
from c2lut.server.connections import Connections
from c2lut.sources.failures import Unavailable

SILENT = "no frame has come from the camera; see /status\n"

_PIECE_BYTES = 64 * 1024
_TYPES = {
    ".jpg": "image/jpeg",
    ".png": "image/png",
    ".tiff": "image/tiff",
    ".dng": "image/x-adobe-dng",
    ".mp4": "video/mp4",
    ".toml": "application/toml",
}
_STATUSES = {
    NotNow: web.HTTPConflict,
    NoSuchFile: web.HTTPNotFound,
    Unavailable: web.HTTPServiceUnavailable,
    DiskFull: web.HTTPInsufficientStorage,
    Error: web.HTTPBadRequest,
}


@contextmanager
def errors_as_statuses() -> Iterator[None]:
    try:
        yield
    except Error as error:
        statuses = (status for kind, status in _STATUSES.items() if isinstance(error, kind))
        raise next(statuses)(text=f"{line(error)}\n") from None
    except (TimeoutError, InterruptedError):
        raise web.HTTPServiceUnavailable(text=SILENT) from None
    except MemoryError:
        raise web.HTTPServiceUnavailable(text="there is too little memory for this\n") from None


def line(text: object) -> str:
    """Printable ASCII: JSON can spell characters that UTF-8 cannot, and a header takes few."""
    plain = str(text).encode("ascii", "backslashreplace").decode()
    return "".join(letter if letter.isprintable() else " " for letter in plain)


def download(name: str) -> web.StreamResponse:
    """`name` is one of our own."""
    kind = _TYPES.get(os.path.splitext(name)[1], "application/octet-stream")
    disposition = f'attachment; filename="{name}"'
    return web.StreamResponse(headers={"Content-Type": kind, "Content-Disposition": disposition})


async def send_file(
    request: web.Request, response: web.StreamResponse, file: BinaryIO, connections: Connections
) -> web.StreamResponse:
    """In pieces, each of which counts as progress. A file that grows is sent as it was."""
    with file, suppress(ConnectionError):
        left = response.content_length = file.seek(0, os.SEEK_END)
        file.seek(0)
        await response.prepare(request)
        while left and request.method != "HEAD":
            piece = await asyncio.to_thread(file.read, min(left, _PIECE_BYTES))
            if not piece:
                response.force_close()
                break
            left -= len(piece)
            await response.write(piece)
            await request.writer.drain()
            connections.touch(request.transport)
    return response
