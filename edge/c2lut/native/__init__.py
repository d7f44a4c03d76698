"""The C kernels."""


def describe() -> str:
    """Which instruction set runs, or why none does."""
    return "not built"


def choose(backend: str) -> str:
    return "opencv"
