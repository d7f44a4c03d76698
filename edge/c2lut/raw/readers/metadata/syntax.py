"""Dictionaries as JSON has them, as Python prints them, and as rpicam-apps does.

The json module reads each one that it can. No library reads the rest: `ast.literal_eval` refuses
nan, np.float32(1.5) and <AfModeEnum.Auto: 1>, and both need the whole text before they find a
fault, and keep nothing of one that was cut off. Nothing here is ever evaluated.
"""

import json
import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

from c2lut.errors import Error
from c2lut.quoted import unquoted
from c2lut.raw.readers.metadata.cursor import Cursor
from c2lut.raw.readers.metadata.keys import KNOWN, USED
from c2lut.raw.readers.metadata.search import MAX_DEPTH, NOTHING, Found, Rank, in_pairs

MAX_GAP_CHARACTERS = 32 * 2**20  # between records; an AI camera's tensors take megabytes
MAX_GAP_STEPS = 200_000  # the same in values and lines that are read one by one

SPACE = re.compile(r"(?:\s++|(?:#|//).*+)*+")
# A closing quote is optional, so that a string that runs past the block is read on.
_STRING = re.compile(r"""b?(?:"(?:[^"\\\n]++|\\.)*+"?|'(?:[^'\\\n]++|\\.)*+'?)""")
_BARE = re.compile(r"""[^\s,:=()\[\]{}<>"'#]++""")
_OBJECT = re.compile(r"<[^<>{}\n]*+>")  # such as <libcamera.Transform 'identity'>
_WRAPPER = re.compile(r"<(\w++): (?=\{)")  # picamera2's <Metadata: {...}>
_RECTANGLE_END = re.compile(r"/[0-9]++x[0-9]++")  # libcamera's (0, 0)/640x480
_NUMBER_RUN = re.compile(r"(?:[-+.0-9eE]++,\s*+){1,1000}+")
# rpicam-apps prints a key a line, and values as libcamera shows them: nan and (0, 0) are not JSON.
_PI_RECORD = re.compile(r'\{\n(?: *+"\w++": (?:"[^"{\n]*+",?|[^"{}#\n]++(?<!\[))\n)++\}')
_PI_FIELD = re.compile(r'"(\w++)": (.*[^,\n])')
_JSON_START = re.compile(r'\{\s*+"')
_PRINTED_FLAT = re.compile(r"""\{'[^{}"<\\]*+\}""")
_AS_JSON = str.maketrans("'()", '"[]')


class _Ended(Exception):
    """The text ends inside a value."""

    def __init__(self, whole_part: Any = None) -> None:
        self.whole_part = whole_part


class Parser:
    """Turns each dictionary into what was `Found` in it."""

    def __init__(self, cursor: Cursor, reads_strings: bool = True) -> None:
        self.cut_off = False
        self._cursor, self._in_text = cursor, _in_string if reads_strings else None
        self._decoder = json.JSONDecoder(object_pairs_hook=self._found)
        self._not_json = ""  # the cursor's text when json last failed, as each failure scans it
        self._steps = self._record_offset = 0

    def dictionary(self) -> Found:
        """The one that starts at the cursor. If the text ends first, the whole records in it."""
        try:
            return self._dictionary(0)
        except _Ended as ended:
            self.cut_off = True
            return ended.whole_part or NOTHING

    def step(self) -> None:
        """Give up on a text that goes on and on without a record."""
        self._steps += 1
        gap = self._cursor.offset - self._record_offset
        if self._steps > MAX_GAP_STEPS or gap > MAX_GAP_CHARACTERS:
            raise Error(
                f"line {self._cursor.line}: too long a stretch without a frame's metadata; "
                "save the metadata in a file of its own"
            )

    def passed_record(self) -> None:
        self._steps, self._record_offset = 0, self._cursor.offset

    def _found(self, pairs: list[tuple[str, Any]]) -> Found:
        found = in_pairs(pairs, self._in_text)
        if found.fault and found.rank == Rank.REPORTED and not found.path:
            raise _BadRecord(found.fault)
        if found.rank:
            self.passed_record()
        return found

    def _dictionary(self, depth: int) -> Found:
        if found := self._quickly():
            return found
        line = self._cursor.line
        self._cursor.at += 1
        pairs = []
        try:
            while self._next() != "}":
                if self._cursor.peek() == "{":
                    raise self._fault("expected a key")
                key = self._value(depth + 1)
                if self._next() == ":":  # otherwise it is a set
                    self._cursor.at += 1
                    pairs.append((f"{key}", None))
                    pairs[-1] = (f"{key}", self._value(depth + 1))
                self._comma("}")
        except _Ended as ended:
            # Its own fields may be incomplete, and a config must not stand in for what was lost.
            pairs[-1:] = [(key, ended.whole_part or value) for key, value in pairs[-1:]]
            found = in_pairs([pair for pair in pairs if pair[0].strip().lower() not in USED])
            is_whole = found.path and found.rank > Rank.REQUESTED
            raise _Ended(found if is_whole else None) from None
        self._cursor.at += 1
        try:
            return self._found(pairs)
        except _BadRecord as fault:
            raise Error(f"in the record at line {line}, {fault}") from None

    def _quickly(self) -> Found | None:
        """The usual forms, in C. Any fault is left for the slow way, which knows its line."""
        cursor = self._cursor
        text, start = cursor.text, cursor.at
        found = None
        try:
            if match := _PI_RECORD.match(text, start):
                pairs = known_pairs(_PI_FIELD.findall(text, start, match.end()))
                found, cursor.at = self._found(pairs), match.end()
            elif match := _PRINTED_FLAT.match(text, start):
                written = match[0].translate(_AS_JSON).replace("None", "null")
                written = written.replace("True", "true").replace("False", "false")
                found, cursor.at = self._decoder.decode(written), match.end()
            elif text is not self._not_json and _JSON_START.match(text, start):
                self._not_json = text
                found, cursor.at = self._decoder.raw_decode(text, start)
                self._not_json = ""
        except (ValueError, RecursionError, _BadRecord):
            return None
        return found

    def _value(self, depth: int) -> Any:
        cursor, first = self._cursor, self._next()
        self.step()
        if depth > MAX_DEPTH:
            raise self._fault(f"nested over {MAX_DEPTH} deep")
        if first == "{":
            return self._dictionary(depth)
        if first in "[(":
            items = self._items(depth)
            cursor.take(_RECTANGLE_END)
            return items
        if match := cursor.take(_STRING):
            return self._string(match[0].removeprefix("b"))
        if match := cursor.take(_BARE):
            if cursor.peek() != "(":
                return _word(match[0])
            arguments = self._items(depth)  # np.float32(1.5) stands for what is in its brackets
            return arguments[0] if len(arguments) == 1 else arguments
        if match := cursor.take(_OBJECT):
            return unquoted(match[0][1:-1].rpartition(": ")[2])  # an enumeration's number
        if match := cursor.take(_WRAPPER):
            found = in_pairs([(match[1], self._dictionary(depth + 1))])
            if self._next() == ">":
                cursor.at += 1
            return found
        raise self._fault("expected a value")

    def _items(self, depth: int) -> list[Any]:
        cursor = self._cursor
        closing = "]" if cursor.peek() == "[" else ")"
        cursor.at += 1
        items: list[Any] = []
        try:
            while self._next() != closing:
                if len(items) > 100 and cursor.take(_NUMBER_RUN):  # longer than any that is used
                    self.step()
                    continue
                item = self._value(depth + 1)
                if cursor.peek() == "=":  # such as dtype=float32
                    cursor.at += 1
                    self._value(depth + 1)
                else:
                    items.append(item)
                self._comma(closing)
        except _Ended:
            raise _Ended(items) from None
        cursor.at += 1
        return items

    def _string(self, written: str) -> str:
        if len(written) < 2 or written[-1] != written[0]:
            raise self._fault("a quote is not closed", len(written))
        if written[0] == '"' and "\\" in written:
            with suppress(ValueError):
                return json.loads(written)
        return written[1:-1]

    def _next(self) -> str:
        self._cursor.take(SPACE)
        if not (character := self._cursor.peek()):
            raise _Ended
        return character

    def _comma(self, closing: str) -> None:
        if self._next() == ",":
            self._cursor.at += 1
        elif self._cursor.peek() != closing:
            raise self._fault(f"expected a comma or {closing}")

    def _fault(self, cause: str, characters_back: int = 0) -> Exception:
        """If no brace is closed from here on, the text was only cut off."""
        cursor = self._cursor
        if cursor.has_all and cursor.text.find("}", cursor.at - characters_back) < 0:
            return _Ended()
        return Error(
            f"line {cursor.line}: not valid JSON, nor a printed dictionary ({cause}); "
            "mend it or copy it again"
        )


class _BadRecord(Exception):
    """What the camera reported is faulty, so nothing further on can take its place."""


def known_pairs(written: Iterable[tuple[str, str]]) -> list[tuple[str, Any]]:
    """The keys that matter, with their values read. rpicam-apps writes nearly all as JSON."""
    pairs = [pair for pair in written if pair[0].lower() in KNOWN]
    keys, texts = zip(*pairs, strict=True) if pairs else ((), ())
    try:
        return list(
            zip(keys, json.loads(f"[{','.join(texts)}]".replace("nan", "NaN")), strict=True)
        )
    except (ValueError, RecursionError):
        return [(key, _word(text.strip('" '))) for key, text in pairs]


def _word(written: str) -> Any:
    return None if written.strip().lower() in ("none", "null") else unquoted(written)


def _in_string(text: str) -> Any:
    """Such as str(metadata), kept in JSON."""
    with suppress(Error):
        if "colourgains" in text.lower() or "sensortimestamp" in text.lower():
            return Parser(Cursor([text[text.index("{") :]]), reads_strings=False).dictionary()
    return text
