"""The body of PUT /settings."""

import json
import re
from typing import Any

from c2lut.config import plain_key
from c2lut.errors import Error
from c2lut.text import decode

_READ_ONLY = ("now", "limits", "warnings")  # so that an answer can be sent back as it came
_FORMS = 'send {"gain": 2, "focus": "auto"}, or gain=2&focus=auto'


def read_changes(body: bytes) -> dict[str, Any]:
    """A JSON object, or NAME=VALUE pairs. Names match in any letter case, with - or _."""
    text = decode(body).strip()
    if text.startswith("{"):
        try:
            pairs = list(json.loads(text).items())
        except (ValueError, RecursionError):
            raise Error(f"the body is not valid JSON; {_FORMS}") from None
    else:
        parts = [part.partition("=") for part in re.split(r"[&\n]", text) if part.strip()]
        if not parts or not all(sign for _, sign, _ in parts):
            raise Error(f"cannot read the body; {_FORMS}")
        pairs = [(name, value) for name, _, value in parts]
    changes = {plain_key(name): value for name, value in pairs}
    return {name: value for name, value in changes.items() if name not in _READ_ONLY}
