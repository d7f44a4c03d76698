"""Names for stills, from a pattern with a counter or a date in it."""

import glob
import itertools
import os
import re
from collections.abc import Sequence
from datetime import datetime
from pathlib import Path

from c2lut.errors import Error
from c2lut.files import PathLike

DEFAULT_NAME = "c2lut-%Y%m%d-%H%M%S.jpg"

_PARTS = re.compile(r"(%[0-9]*.?)", re.DOTALL)
_COUNTER = re.compile(r"%(0?[1-9])?d")
_DATE_PATTERNS = {
    "%Y": "[0-9]{4}",
    "%j": "[0-9]{3}",
    "%f": "[0-9]{6}",
    "%F": "[0-9]{4}-[0-9]{2}-[0-9]{2}",
    **dict.fromkeys(("%y", "%m", "%d", "%H", "%M", "%S"), "[0-9]{2}"),
    **dict.fromkeys(("%a", "%A", "%b", "%B"), r"[^\W\d]+\.?"),
    "%z": "[+-][0-9]{4}",
    "%T": "[0-9:]{8}",
    "%s": "[0-9]{10}",
}


def as_pattern(name: PathLike) -> str:
    """A folder gets names by the date."""
    text = os.path.expanduser(name)
    if text in ("", "-") or "://" in text:
        raise Error("a still goes to a file or a folder; `c2lut stream` has pipes and addresses")
    if os.path.isdir(text):
        return os.path.join(text.replace("%", "%%"), DEFAULT_NAME)
    return text + DEFAULT_NAME if text.endswith(os.sep) else text


class Names:
    """Hands out names that no file has. The counter goes on from the highest on the disk.

    With `several`, a pattern that has neither a counter nor a date gets a counter.
    """

    def __init__(self, pattern: str, several: bool) -> None:
        stem, self.suffix = os.path.splitext(pattern)
        self._parts = [part for part in _PARTS.split(stem) if part]
        codes = [part for part in self._parts if part.startswith("%") and part != "%%"]
        # Beside other parts of a date, a bare %d is the day.
        has_date = any(code in _DATE_PATTERNS and code != "%d" for code in codes)
        counters = [c for c in codes if _COUNTER.fullmatch(c) and not (c == "%d" and has_date)]
        for code in codes:
            if code not in counters and code not in _DATE_PATTERNS:
                raise Error(
                    f"{pattern}: cannot read {code!r}; a name takes a counter such as %04d, "
                    "a date such as %Y%m%d-%H%M%S, and %% for a percent sign"
                )
        if len(counters) > 1:
            raise Error(f"{pattern}: has {len(counters)} counters; leave one")
        if several and not codes:
            self._parts, counters = [*self._parts, "-", "%04d"], ["%04d"]
        self._counter = counters[0] if counters else None
        self.is_pattern = bool(codes or counters)
        self._number = self._highest_number() + 1 if self._counter else 0

    def claim(self, when: datetime, suffixes: Sequence[str]) -> list[Path]:
        """One name for each suffix, all with the same stem."""
        for attempt in itertools.count(1):
            stem = "".join(self._filled(part, when) for part in self._parts)
            if self._counter:
                self._number += 1
            elif attempt > 1 and self.is_pattern:
                stem += f"_{attempt:02d}"  # which sorts after the first of that date
            elif attempt > 1:
                stem += f"-{attempt}"
            paths = [Path(stem + suffix) for suffix in suffixes]
            if not any(map(os.path.lexists, paths)):
                break
        return paths

    def _filled(self, part: str, when: datetime) -> str:
        if part == self._counter:
            return (part if part[1] in "0d" else f"%0{part[1:]}") % self._number
        return when.strftime(part) if part.startswith("%") else part

    def _highest_number(self) -> int:
        """Among files of any date and any type, so that a DNG's number is not given out again."""
        wildcards, expression = "", ""
        for part in self._parts:
            if part == self._counter or part in _DATE_PATTERNS:
                wildcards += "*"
                expression += "([0-9]{1,15})" if part == self._counter else _DATE_PATTERNS[part]
            else:
                text = part.replace("%%", "%")
                wildcards += glob.escape(text)
                expression += "/+".join(map(re.escape, re.split("/+", text)))
        pattern = re.compile(expression + r"\.\w+")
        matches = map(pattern.fullmatch, glob.iglob(wildcards + ".*"))
        return max((int(match[1]) for match in matches if match), default=-1)
