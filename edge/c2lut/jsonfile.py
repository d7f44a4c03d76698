"""JSON as the Pi's tools write it and as people edit it.

The json module does the parsing. libcamera reads tuning files as YAML, so they may have comments
and trailing commas, which are taken out first. A YAML or JSON5 library would be one more package
on the Pi for those two things.
"""

import json
import re
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from c2lut.errors import Error
from c2lut.quoted import comma_doubt, unquoted

MAX_NUMBER = 1e19  # a timestamp in nanoseconds is below it
MAX_ITEMS = 100_000  # a tuning file has under a thousand, and each takes up to 500 bytes

# A string, which is kept, or what libcamera's YAML-based reader allows and JSON does not:
# a comment. The closing quote is optional so that an unclosed string is scanned only once.
_STRING = r'("(?:[^"\\\n]|\\.)*+"?)'
# Text that was copied from a web page may also have code fences and no-break spaces.
_COMMENT = re.compile(_STRING + r"|(?:#|//|```)[^\n]*|\xa0")
_TRAILING_COMMA = re.compile(_STRING + r"|,(?=\s*+[\]}])")
_KEY_OR_LINE_END = re.compile(_STRING + r"(?=(\s*+:)?)|\n")


class Fields(dict[str, Any]):
    """A JSON object that remembers the line of each key, for messages."""

    def __init__(self, numbered_pairs: Any = ()) -> None:
        super().__init__()
        self._lines: dict[str, str] = {}
        for numbered_key, value in numbered_pairs:
            line, _, key = numbered_key.partition(":")
            self[plain(key)], self._lines[plain(key)] = unquoted(value), line

    @contextmanager
    def at(self, key: str) -> Iterator[None]:
        """An error gains the line of `key`, or of the object if it lacks that key."""
        try:
            yield
        except Error as error:
            line = self._lines.get(key) or next(iter(self._lines.values()), None)
            if line is None or str(error).startswith("line "):
                raise
            raise Error(f"line {line}: {error}") from None


def plain(key: str) -> str:
    return key.strip().lower()


def tidy(text: str) -> str:
    """The text without comments and trailing commas. Its lines keep their numbers."""
    for pattern in (_COMMENT, _TRAILING_COMMA):
        text = pattern.sub(lambda match: match[1] or "", text)
    return text


def parse_json(text: str) -> Any:
    """Parse JSON into `Fields`, with keys in lower case and numbers out of their quotes."""
    if sum(map(text.count, "{[:")) > MAX_ITEMS:
        raise Error(f"it has over {MAX_ITEMS:,} keys, tables and lists; give a Pi's tuning file")
    line = 1

    # The json module does not tell where a key was, so each carries its line through it.
    def numbered(match: re.Match[str]) -> str:
        nonlocal line
        if match[1] is None:
            line += 1
        return f'"{line}:{match[0][1:]}' if match[2] else match[0]

    try:
        return json.loads(_KEY_OR_LINE_END.sub(numbered, tidy(text)), object_pairs_hook=Fields)
    except (ValueError, RecursionError) as error:
        raise syntax_error(error) from None


def syntax_error(error: Exception) -> Error:
    """What to say when the decoder gives up."""
    if isinstance(error, json.JSONDecodeError):
        return Error(f"line {error.lineno}: not valid JSON ({error.msg}); mend it or copy it again")
    return Error("not valid JSON (nested too deeply, or a number is too long); copy it again")


def numbers(value: Any, name: str, counts: tuple[int, ...] | None = None) -> np.ndarray:
    """A number or a flat list of them, as a finite 1D array with one of the given lengths."""
    if fault := numbers_fault(value, name, counts):
        raise Error(fault)
    return np.array(value, np.float64, ndmin=1)


def numbers_fault(value: Any, name: str, counts: tuple[int, ...] | None = None) -> str | None:
    """What `numbers` would refuse it for."""
    items = value if isinstance(value, list) else [value]
    for item in items:
        # The comparison is also false for NaN, and for integers too large for a float.
        if not (type(item) in (int, float) and abs(item) < MAX_NUMBER):
            if doubt := comma_doubt(item):
                return f"in {name}, {doubt}"
            is_plain = item is None or isinstance(item, str | int | float)
            shown = json.dumps(item)[:40] if is_plain else "a nested value"
            return f"{name} must hold numbers only, not {shown}"
    if counts and len(items) not in counts:
        return f"{name} must hold {' or '.join(map(str, counts))} numbers, not {len(items)}"
    return None
