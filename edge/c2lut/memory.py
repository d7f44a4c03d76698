"""Telling a lack of memory from a bad file, since each library reports it in its own way."""

import errno

_PHRASES = (
    "insufficient memory",  # OpenCV, and libjpeg
    "unsufficient memory",  # LibRaw
    "bad_alloc",
    "out of memory",
    "cannot allocate memory",
    "can't allocate memory",  # torch
    "failed to allocate",  # ONNX Runtime
    "can't start new thread",  # there is no room for its stack
    "failed to map segment",  # of a library that is being imported
)


def is_out_of_memory(error: BaseException) -> bool:
    """Whether this error, or one that led to it, came from a lack of memory."""
    seen: list[BaseException] = []
    link: BaseException | None = error
    while link is not None and link not in seen:
        if _says_so(link):
            return True
        seen.append(link)
        link = link.__cause__ or link.__context__
    return False


def raise_if_out_of_memory(error: Exception) -> None:
    """For a handler that would take any failure for a bad file."""
    if is_out_of_memory(error):
        raise MemoryError(str(error)) from error


def _says_so(error: BaseException) -> bool:
    if isinstance(error, MemoryError) or getattr(error, "errno", None) == errno.ENOMEM:
        return True
    # These kinds repeat names and values from the user, which may hold any words.
    is_ours = type(error).__module__.startswith(("c2lut", "click"))
    if is_ours or isinstance(error, ValueError | LookupError) or getattr(error, "filename", None):
        return False
    return any(phrase in str(error).lower() for phrase in _PHRASES)
