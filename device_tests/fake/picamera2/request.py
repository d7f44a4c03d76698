"""Requests, their buffers, and the jobs that wait for them."""

from concurrent.futures import Future

import numpy as np

CHANNELS = {"RGB888": 3, "BGR888": 3, "XBGR8888": 4, "XRGB8888": 4}


class CancelledError(Exception):
    pass


class Job:
    def __init__(self, function):
        self.function, self.future = function, Future()

    def get_result(self, timeout=None):
        return self.future.result(timeout)


class CompletedRequest:
    def __init__(self, picam2, buffers, metadata):
        self.picam2, self.config = picam2, dict(picam2.camera_config)
        self._buffers, self._metadata, self._free = buffers, metadata, picam2._free
        self.ref_count = 1

    def acquire(self):
        self.ref_count += 1

    def release(self):
        with self.picam2._count_lock:
            self.ref_count -= 1
            if self.ref_count < 0:
                raise RuntimeError("the request was released twice")
            if self.ref_count == 0:
                if "raw" in self._buffers:
                    self._buffers["raw"].fill(0xFF)  # so that a read after release shows
                self._free.append(self._buffers)
                self._buffers = None

    def get_metadata(self):
        assert self._buffers is not None, "the request was released"
        return dict(self._metadata)

    def make_array(self, name):
        with MappedArray(self, name) as mapped:
            return mapped.array.copy()


class MappedArray:
    def __init__(self, request, stream, reshape=True, write=True):
        self._request, self._stream, self._write = request, stream, write

    def __enter__(self):
        array, config = self._request._buffers[self._stream], self._request.config[self._stream]
        if channels := CHANNELS.get(config["format"]):
            width, height = config["size"]
            array = array[:, : width * channels].reshape(height, width, channels)
        self._array = array.view()
        self._array.flags.writeable = self._write
        return self

    def __exit__(self, exc_type, exc_value, exc_traceback):
        del self._array

    @property
    def array(self) -> np.ndarray:
        return self._array
