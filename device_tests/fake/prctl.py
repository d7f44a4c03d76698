"""picamera2 imports this to tie FFmpeg's life to its own. The real one needs libcap to build."""


def set_pdeathsig(signal: int) -> None:
    """Does nothing, so a simulated program must stop its recordings itself."""
