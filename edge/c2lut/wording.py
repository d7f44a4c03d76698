"""Parts of messages. An option is named as a Python argument, or within a command as its flag."""

from collections.abc import Iterator
from contextlib import contextmanager

# For the whole process, since a command's other threads speak to the same user.
_names_flags = False


@contextmanager
def naming_flags() -> Iterator[None]:
    """While a command runs."""
    global _names_flags
    before, _names_flags = _names_flags, True
    try:
        yield
    finally:
        _names_flags = before


def either(*, argument: str, flag: str) -> str:
    """For an option whose argument and flag differ by more than their spelling."""
    return flag if _names_flags else argument


def option(name: str) -> str:
    """`black_level=`, or `--black-level`."""
    return either(argument=f"{name}=", flag="--" + name.replace("_", "-"))


def as_typed(**values: str | float | tuple[int, int]) -> str:
    """Ready to paste: `format="SRGGB8", size=(640, 480)`, or `--format SRGGB8 --size 640x480`."""
    if _names_flags:
        return " ".join(f"{option(name)} {_after_flag(value)}" for name, value in values.items())
    return ", ".join(f"{name}={_in_python(value)}" for name, value in values.items())


def counted(count: int, noun: str) -> str:
    """As in "1 frame" and "2 frames"."""
    return f"{count} {noun}" if count == 1 else f"{count} {noun}s"


def _after_flag(value: str | float | tuple[int, int]) -> str:
    if isinstance(value, tuple):
        return "{}x{}".format(*value)
    return f"{value:g}" if isinstance(value, float) else str(value)


def _in_python(value: str | float | tuple[int, int]) -> str:
    if isinstance(value, tuple):
        return "({}, {})".format(*value)
    return f'"{value}"' if isinstance(value, str) else _after_flag(value)
