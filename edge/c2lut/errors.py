"""What c2lut raises and warns with."""

import importlib
import warnings
from collections.abc import Iterator
from contextlib import AbstractContextManager, contextmanager
from contextvars import ContextVar
from types import ModuleType


class Error(Exception):
    """Bad input or a missing part. The message is one line: the cause, then the remedy."""

    def __reduce__(self) -> tuple[object, ...]:
        # The usual way calls __init__ with the message, which a subclass may not take.
        return _rebuilt, (type(self), self.args), vars(self)


def _rebuilt(kind: type[Error], args: tuple[object, ...]) -> Error:
    return kind.__new__(kind, *args)


class MissingExtra(Error):
    """An optional dependency is not installed."""

    def __init__(self, purpose: str, module: str, extra: str) -> None:
        super().__init__(
            f"{purpose} needs {module}, which is not installed; "
            f'in the c2lut checkout, run: pip install -e ".[{extra}]"'
        )


class Notice(UserWarning):
    """The work goes on, but the result may not be what the user expects."""


_collected: ContextVar[list[str] | None] = ContextVar("notices", default=None)


def notify(message: str) -> None:
    """Warn with a Notice. The command prints it as one line."""
    notices = _collected.get()
    if notices is None:
        warnings.warn(message, Notice, stacklevel=3)
    elif message not in notices:
        notices.append(message)


@contextmanager
def collecting_notices() -> Iterator[list[str]]:
    """This thread's notices go into a list, in place of warnings."""
    notices: list[str] = []
    token = _collected.set(notices)
    try:
        yield notices
    finally:
        _collected.reset(token)


def without_notices() -> AbstractContextManager[object]:
    """For work whose advice does not apply."""
    return collecting_notices()


def require(module: str, extra: str, purpose: str) -> ModuleType:
    """Import an optional module, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        raise MissingExtra(purpose, error.name or module, extra) from error
