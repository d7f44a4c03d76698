"""A time limit on calls into libcamera, which hold the GIL for as long as they hang."""

import faulthandler
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager

# It prints its argument if anything at all comes down its input.
_ANNOUNCER = ("/bin/sh", "-c", 'read -r line && printf "%s\\n" "$0" >&2')


@contextmanager
def ending_the_process_after(seconds: float, message: str) -> Iterator[None]:
    """If the block takes longer, print the message and exit with status 1.

    No Python thread or signal handler can run by then. faulthandler's own thread can, and what it
    writes before it exits is the cue for another process to speak.
    """
    with subprocess.Popen(
        [*_ANNOUNCER, f"c2lut: error: {message}"], stdin=subprocess.PIPE
    ) as shell:
        assert shell.stdin is not None
        faulthandler.dump_traceback_later(seconds, file=shell.stdin, exit=True)
        try:
            yield
        finally:
            faulthandler.cancel_dump_traceback_later()
