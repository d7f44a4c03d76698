"""Reading TOML in linear time, with the line of each key."""

import re
import tomllib
from bisect import bisect_left
from collections import defaultdict
from typing import Any

from c2lut.errors import Error
from c2lut.files import PathLike
from c2lut.text import read_text

MAX_CONFIG_BYTES = 2**20
MAX_KEY_PARTS = 16
_MAX_INTEGER_BITS = 1000  # within a float's range; TOML itself promises only 64

# Closing quotes are optional, so that an unclosed string is scanned only once.
_PART = r"""(?:[\w-]++|"(?:[^"\\\n]|\\.)*+"?|'[^'\n]*+'?)"""
_DOT = r"[ \t]*+\.[ \t]*+"
_TOKEN = re.compile(
    r'"""(?:[^"\\]|\\[\s\S]|"(?!""))*+"{0,5}'
    r"|'''(?:[^']|'(?!''))*+'{0,5}"
    r"|#.*|```.*|\xa0"
    rf"|{_PART}(?:{_DOT}{_PART}){{0,{MAX_KEY_PARTS - 1}}}+(?P<too_deep>{_DOT}{_PART})?"
)


class Key(str):
    """A key that remembers where it was written, for messages."""

    line: int | None = None


def read_toml(path: PathLike) -> dict[str, Any]:
    """Parse a config file."""
    text = _TOKEN.sub(_tidied, read_text(path, MAX_CONFIG_BYTES, "config"))
    _check_key_depth(text, path)
    try:
        return _KeyLines(text).marked(tomllib.loads(text), 1)
    except RecursionError as error:
        raise Error(f"{path}: not valid TOML: it is nested too deeply; mend it") from error
    except ValueError as error:
        cause, hint = str(error), ""
        if len(cause) > 200:  # it may quote a key of any length, and ends with the line
            cause = f"{cause[:100]}...{cause[-60:]}"
        if "escape" in cause.lower() or "hex" in cause.lower():
            hint = "; put paths with backslashes in 'single quotes'"
        elif "Expected newline" in cause:
            hint = "; write one setting a line, text in quotes, and numbers with a decimal point"
        elif "Invalid value" in cause:
            hint = "; put text in quotes, and write true and false in lower case"
        raise Error(f"{path}: not valid TOML: {cause}{hint}") from error


def _tidied(token: re.Match[str]) -> str:
    """Text that was copied from a web page may have code fences and no-break spaces."""
    return " " if token[0][0] in "`\xa0" else token[0]


def _check_key_depth(text: str, path: PathLike) -> None:
    """tomllib's time and memory grow with the square of a dotted key's length."""
    for token in _TOKEN.finditer(text):
        if token["too_deep"]:
            line = text.count("\n", 0, token.start()) + 1
            raise Error(f"{path}, line {line}: a key has over {MAX_KEY_PARTS} parts; shorten it")


class _KeyLines:
    """tomllib keeps no positions, so each key is looked up below the table that holds it."""

    def __init__(self, text: str) -> None:
        self._keys: dict[str, list[int]] = defaultdict(list)
        self._array_headers: dict[str, list[int]] = defaultdict(list)
        for number, line in enumerate(text.split("\n"), 1):
            head = line.partition("=")[0].partition("#")[0].strip()
            names = [part.strip("\"' ") for part in head.strip("[] \t").split(".")]
            for name in names:
                self._keys[name].append(number)
            if head.startswith("[["):
                self._array_headers[names[-1]].append(number)

    def marked(self, value: Any, first_line: int, name: str = "") -> Any:
        """The value, with a `Key` for each of its keys."""
        if isinstance(value, int) and value.bit_length() > _MAX_INTEGER_BITS:
            raise ValueError(f"a number is too long (at line {first_line})")
        if isinstance(value, list):
            headers = self._array_headers.get(name, [])
            return [
                self.marked(item, _line_from(headers, first_line, index) or first_line)
                for index, item in enumerate(value)
            ]
        if not isinstance(value, dict):
            return value
        table = {}
        for text, item in value.items():
            key = Key(text)
            key.line = _line_from(self._keys.get(text, []), first_line)
            table[key] = self.marked(item, key.line or first_line, text)
        return table


def _line_from(lines: list[int], first_line: int, skipped: int = 0) -> int | None:
    index = bisect_left(lines, first_line) + skipped
    return lines[index] if index < len(lines) else None
