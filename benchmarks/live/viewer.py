"""An MJPEG client on loopback that reads only when it is asked to."""

import http.client
import socket
from typing import NamedTuple


class Part(NamedTuple):
    number: int
    sensor_ns: int
    jpeg: bytes


class Viewer:
    def __init__(self, port: int, buffer_bytes: int | None = None) -> None:
        self._socket = socket.socket()
        self._socket.settimeout(60)
        if buffer_bytes:
            self._socket.setsockopt(socket.SOL_SOCKET, socket.SO_RCVBUF, buffer_bytes)
        self._socket.connect(("127.0.0.1", port))
        # HTTP/1.0, so that the body comes without chunking.
        self._socket.sendall(b"GET /stream.mjpg HTTP/1.0\r\nHost: localhost\r\n\r\n")
        self._file = self._socket.makefile("rb")
        if b" 200 " not in (status := self._file.readline()):
            raise ConnectionError(status.decode())
        http.client.parse_headers(self._file)

    def read(self) -> Part:
        headers = {}
        for line in self._file:
            name, _, value = line.strip().partition(b": ")
            headers[name] = value
            if not name and b"Content-Length" in headers:
                jpeg = self._file.read(int(headers[b"Content-Length"]))
                return Part(int(headers[b"X-Frame"]), int(headers[b"X-Sensor-Timestamp"]), jpeg)
        raise ConnectionError("the stream has ended")

    def close(self) -> None:
        self._file.close()
        self._socket.close()
