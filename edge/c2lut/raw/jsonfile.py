"""JSON as the Pi's tools write it and as people edit it."""

import json
import re
from typing import Any

import numpy as np

from c2lut.errors import Error

# A string, which is kept, or what libcamera's YAML-based reader allows and JSON does not:
# a comment. The closing quote is optional so that an unclosed string is scanned only once.
_STRING = r'("(?:[^"\\\n]|\\.)*+"?)'
_COMMENT = re.compile(_STRING + r"|(?:#|//)[^\n]*")
_TRAILING_COMMA = re.compile(_STRING + r"|,(?=\s*+[\]}])")

DECODER = json.JSONDecoder(object_pairs_hook=lambda pairs: {k.lower(): v for k, v in pairs})


def parse_json(text: str) -> Any:
    """Parse JSON with its keys in lower case. Comments and trailing commas are allowed."""
    for pattern in (_COMMENT, _TRAILING_COMMA):
        text = pattern.sub(lambda match: match[1] or "", text)
    try:
        return DECODER.decode(text)
    except (ValueError, RecursionError) as error:
        raise syntax_error(error) from None


def syntax_error(error: Exception) -> Error:
    """What to say when the decoder gives up."""
    if isinstance(error, json.JSONDecodeError):
        return Error(f"line {error.lineno}: not valid JSON ({error.msg}); mend it or copy it again")
    return Error("not valid JSON (nested too deeply, or a number is too long); copy it again")


def numbers(value: Any, name: str, counts: tuple[int, ...] | None = None) -> np.ndarray:
    """A number or a flat list of them, as a finite 1D array with one of the given lengths."""
    items = value if isinstance(value, list) else [value]
    # The comparison is also false for NaN, and for integers too large for a float.
    if not all(type(item) in (int, float) and abs(item) < 1e19 for item in items):
        raise Error(f"{name} must hold numbers only, not {json.dumps(value)[:40]}")
    if counts and len(items) not in counts:
        raise Error(f"{name} must hold {' or '.join(map(str, counts))} numbers, not {len(items)}")
    return np.array(items, np.float64)
