"""Stands in for the extension module, and sends each job to driver.c in another process."""

import ctypes
import struct
import subprocess
import threading

import numpy as np


class RemoteKernels:
    def __init__(self, command, stderr=None):
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(command, stdin=pipe, stdout=pipe, stderr=stderr)
        self._sets = tuple(self._reply().split())
        self._turn = threading.Lock()

    def instruction_sets(self):
        return self._sets

    def run(self, settings, source, target, nodes, gains, greys, instructions, threads):
        request = [struct.pack("<16si", instructions.encode(), threads), settings]
        for array in (source, target, nodes, gains, greys):
            low, size = _span(array)
            spare = (0,) * (3 - array.ndim)
            layout = (size, low % 64, array.ctypes.data - low, array.itemsize, array.ndim)
            request.append(
                struct.pack("<11q", *layout, *array.shape, *spare, *array.strides, *spare)
            )
            request.append(ctypes.string_at(low, size))
        low, size = _span(target)
        with self._turn:
            self._process.stdin.write(b"".join(request))
            self._process.stdin.flush()
            problem = self._reply()
            result = self._process.stdout.read(size)
        # The gaps between the target's pixels come back too, so that stray writes show.
        ctypes.memmove(low, result, len(result))
        if problem:
            raise ValueError(problem)

    def close(self):
        self._process.communicate()
        if self._process.returncode:
            raise RuntimeError(f"the driver ended with status {self._process.returncode}")

    def _reply(self):
        line = self._process.stdout.readline()
        if not line:
            raise RuntimeError(f"the driver ended with status {self._process.wait()}")
        return line.decode().strip()


def _span(array):
    """The lowest address of an array, and the number of bytes from there to its end."""
    if not array.size:
        return array.ctypes.data, 0
    reaches = (np.array(array.shape) - 1) * array.strides
    low = array.ctypes.data + int(reaches[reaches < 0].sum())
    return low, int(np.abs(reaches).sum()) + array.itemsize
