"""The devices that picamera2 opens itself: the DMA heap, and the nodes that name the board."""

import builtins
import errno
import fcntl
import io
import os
from contextlib import suppress
from typing import Any

from .setup import rig

_CARDS = {
    "/dev/video0": {"pisp": b"rp1-cfe", "vc4": b"unicam"},
    "/dev/video1": {"pisp": b"pispbe", "vc4": b"bcm2835-isp"},
}
_BUFFER_NAME = "simulated-dma-buffer"
_DMA_BUF_IOCTL_TYPE = ord("b")

_real_os_open, _real_open, _real_exists, _real_ioctl = os.open, open, os.path.exists, fcntl.ioctl


def install() -> None:
    """Every other path and request goes on to the real calls."""
    os.open, builtins.open, os.path.exists, fcntl.ioctl = _os_open, _open, _exists, _ioctl


def held_mb() -> float:
    """The buffer memory that this process pins, through any descriptor or mapping."""
    sizes = {}
    for descriptor in os.listdir("/proc/self/fd"):
        with suppress(OSError):
            if _BUFFER_NAME in os.readlink(f"/proc/self/fd/{descriptor}"):
                facts = os.fstat(int(descriptor))
                sizes[facts.st_ino] = facts.st_size
    return sum(sizes.values()) / 1e6


def _os_open(path: Any, *words: Any, **options: Any) -> int:
    if isinstance(path, str) and path.startswith("/dev/dma_heap/"):
        return os.memfd_create("simulated-heap")
    return _real_os_open(path, *words, **options)


def _open(file: Any, *words: Any, **options: Any) -> Any:
    if isinstance(file, str) and file in _CARDS:
        return io.BytesIO(_CARDS[file][rig.board])
    return _real_open(file, *words, **options)


def _exists(path: Any) -> bool:
    return (isinstance(path, str) and path in _CARDS) or _real_exists(path)


def _ioctl(descriptor: Any, request: int, argument: Any = 0, *rest: Any) -> Any:
    kind = type(argument).__name__
    if kind == "dma_heap_allocation_data":
        argument.fd = _allocate(argument.len)
    elif kind == "v4l2_capability":
        card = descriptor.getvalue()
        start = type(argument).card.offset
        memoryview(argument).cast("B")[start : start + len(card)] = card
    elif request >> 8 & 0xFF != _DMA_BUF_IOCTL_TYPE:  # naming and syncing need no answer
        return _real_ioctl(descriptor, request, argument, *rest)
    return 0


def _allocate(length: int) -> int:
    total_mb = held_mb() + length / 1e6
    if total_mb > rig.memory_mb:
        raise OSError(errno.ENOMEM, os.strerror(errno.ENOMEM))
    rig.peak_memory_mb = max(rig.peak_memory_mb, total_mb)
    descriptor = os.memfd_create(_BUFFER_NAME)
    os.ftruncate(descriptor, length)
    return descriptor
