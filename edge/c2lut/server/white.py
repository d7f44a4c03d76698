"""PUT /white: reading the request, and seeing it through."""

import asyncio
import json
import time
from collections.abc import Callable

from c2lut.corrector import Corrector
from c2lut.errors import Error
from c2lut.text import decode
from c2lut.white.control import AWAITING_FRAME, Status
from c2lut.white.region import check_inside
from c2lut.white.request import FOLLOWING, FORMS, parse_white

_POLL_S = 0.01


def read_request(body: bytes) -> str | list[float]:
    """A form of --white, "lock" or "unlock": bare, as JSON, or as JSON under the key "white"."""
    value = text = decode(body).strip()
    if text.startswith(("{", "[", '"')):
        try:
            value = json.loads(text, parse_int=float)
        except (ValueError, RecursionError):
            raise Error(
                'the body is not valid JSON; send {"white": "auto"}, or just auto'
            ) from None
    if isinstance(value, dict) and list(value) == ["white"]:
        value = value["white"]
    if isinstance(value, str):
        return value.strip().lower()
    if isinstance(value, float):
        return str(value)
    if isinstance(value, list) and all(isinstance(number, float) for number in value):
        return value
    raise Error(f'send {{"white": VALUE}} or just the value: [R, G, B], lock, unlock, {FORMS}')


async def set_white(corrector: Corrector, value: str | list[float], patience_s: float) -> None:
    """Return once the value is in force. One that is refused changes nothing."""
    before = corrector.status
    # Any of these may build a table or wait for one, which the viewers must not notice.
    await asyncio.to_thread(_ask, corrector, value)
    if not (isinstance(value, str) and value.startswith("rect")):
        return
    await wait_until(lambda: corrector.status.mode != "rect", patience_s)
    after = await asyncio.to_thread(_settled_status, corrector)
    if after.mode == "fixed":
        return
    if before.mode in FOLLOWING:
        await asyncio.to_thread(corrector.unlock)
    elif before.white is not None:
        await asyncio.to_thread(_ask, corrector, list(before.white))
    if after.mode == "rect":
        raise TimeoutError
    raise Error(after.warning)


async def set_track(
    corrector: Corrector, value: str, size: tuple[int, int], patience_s: float
) -> None:
    """Follow an area of a picture of this size. Return once a frame has shown it, or failed to."""
    if rect := parse_white(value, corrector.model).rect:
        check_inside(rect, size)
    await asyncio.to_thread(_ask, corrector, value)
    await wait_until(lambda: corrector.status.reason != AWAITING_FRAME, patience_s)


async def wait_until(done: Callable[[], bool], patience_s: float) -> None:
    deadline = time.monotonic() + patience_s
    while not done() and time.monotonic() < deadline:
        await asyncio.sleep(_POLL_S)


def _ask(corrector: Corrector, value: str | list[float]) -> None:
    if value == "lock":
        corrector.lock()
    elif value == "unlock":
        corrector.unlock()
    else:
        corrector.white = value


def _settled_status(corrector: Corrector) -> Status:
    # No change to a rectangle, held or refused, but it waits for the white's thread to finish.
    corrector.lock()
    return corrector.status
