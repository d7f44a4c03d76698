"""The ways in which records follow one another in a metadata file or a program's log."""

import re
from collections.abc import Iterable, Iterator
from typing import Any

from c2lut.errors import Error
from c2lut.raw.readers.metadata.cursor import Cursor
from c2lut.raw.readers.metadata.keys import EXIF_KEYS, KNOWN, Record
from c2lut.raw.readers.metadata.search import NOTHING, Found, Rank, in_pairs
from c2lut.raw.readers.metadata.syntax import SPACE, Parser, known_pairs

_ANY_KEY = "|".join(sorted(KNOWN))
_QUOTED_KEY = re.compile(rf"""(?i:["'](?:{_ANY_KEY})["']\s*+:)""")
_BARE_KEY = re.compile(rf"(?i:\b(?:{_ANY_KEY})[ \t]*+[=:])")
_HEAD_CHARACTERS = 2**16
_JSON_START = re.compile(rf'(?:{SPACE.pattern}\[)*+{SPACE.pattern}\{{{SPACE.pattern}["}}]')
_OPENING = r"""\{\s*+(?:["']|[0-9]++:)"""
_LIST_OPENING = re.compile(rf"\[\s*+(?={_OPENING})")
_DICTIONARY_OPENING = re.compile(_OPENING)
_LOG_TEXT = re.compile(r"(?s:.)[^{\[\n]{0,10000}+")
_LOG_SPACE = re.compile(r"(?i:\s++|(?:#|//)(?! ?(?:frame ?)?[0-9]).*+)*+")  # "#12" numbers a frame
_LINE = re.compile(r".*+\n?")
_PI_RECORD = re.compile(r"(?:\w++=.*+\n){1,200}+\n")
_PAIR_START = re.compile(r"(?<![\w.])([A-Za-z]\w*+)[ \t]*+[=:]")
_MAX_LINE_PAIRS = 200
_COMMENT = re.compile(r"#|//")


def read_records(blocks: Iterable[str]) -> tuple[list[Record], bool, str | None]:
    """Each frame's record, whether the last one was cut off, and any notice for the user."""
    cursor = Cursor(blocks)
    parser, head = Parser(cursor), cursor.text[:_HEAD_CHARACTERS]
    is_json = _JSON_START.match(cursor.text) is not None
    is_text = not is_json and len(_BARE_KEY.findall(head)) > len(_QUOTED_KEY.findall(head))
    items = _text_items(cursor, parser) if is_text else _dictionaries(cursor, parser, is_json)
    is_log = not is_json and not is_text
    # A log may also show a config, or controls that were set. Only its surest records count.
    records: list[Record] = []
    surest, fault, notice = Rank.NOTHING, None, None
    top = Rank.REPORTED if is_log else Rank.POSSIBLE
    for line, found, is_listed in items:
        rank = min(found.rank, top)
        if is_listed and not rank:
            rank = surest if is_log else top
        if rank > surest:
            records, surest, fault, notice = [], rank, None, None
        if rank == surest:
            records += found.records
            notice = notice or found.notice
            if found.fault and not fault:
                fault = Error(f"in the record at line {line}, {found.fault}")
        if fault and surest == top:
            break
    if fault:
        raise fault
    if all(key in EXIF_KEYS for record in records for key in record):
        raise Error(
            "holds no whole record of frame metadata, with keys such as ColourGains; give the file "
            "that `rpicam-raw --metadata FILE` wrote, or picamera2's capture_metadata() as JSON"
        )
    return records, parser.cut_off, notice


def _dictionaries(
    cursor: Cursor, parser: Parser, is_json: bool
) -> Iterator[tuple[int, Found, bool]]:
    """Each with its line, and whether it stands for a frame even if it holds no metadata.

    A list is taken item by item, as a kill leaves it without its bracket.
    """
    is_in_list = False
    space = SPACE if is_json else _LOG_SPACE
    while cursor.take(space) and (character := cursor.text[cursor.at : cursor.at + 1]):
        parser.step()
        is_strict = is_json or is_in_list
        if character == "{" and (is_strict or _DICTIONARY_OPENING.match(cursor.text, cursor.at)):
            line, found = cursor.line, parser.dictionary()
            if found.rank or not parser.cut_off:
                yield line, found, is_in_list or found is NOTHING
            if parser.cut_off:
                return
            cursor.at += is_strict and cursor.text.startswith(",", cursor.at)
        elif is_strict and character in "[],":
            is_in_list = character == "[" or (is_in_list and character == ",")
            cursor.at += 1
        elif is_strict:
            raise Error(
                f"line {cursor.line}: not valid JSON (expected an object of camera metadata in "
                "braces); mend it or copy it again"
            )
        elif cursor.take(_LIST_OPENING):
            is_in_list = True
        elif (text := cursor.take(_LOG_TEXT)) and _QUOTED_KEY.search(text[0]):
            # Passing over it would give every later frame the record of another.
            raise Error(f"line {cursor.line}: a record has lost its opening brace; mend it")


def _text_items(cursor: Cursor, parser: Parser) -> Iterator[tuple[int, Found, bool]]:
    """Key=value, as from --metadata-format txt, or Key: value.

    An empty line ends a record, and so does a key that comes again.
    """
    fields: dict[str, str] = {}
    first_line, is_first, text = 1, True, ""
    while cursor.peek():
        parser.step()
        line = cursor.line
        if not fields and (whole := _pi_text_record(cursor)):
            yield line, in_pairs(whole), True
            parser.passed_record()
            is_first, text = False, ""
            continue
        text = match[0] if (match := cursor.take(_LINE)) else ""
        pairs = _line_fields(text, line)
        if fields and (text.isspace() or not fields.keys().isdisjoint(pairs)):
            yield first_line, in_pairs(fields.items()), True
            parser.passed_record()
            fields, is_first = {}, False
        first_line = first_line if fields else line
        fields |= pairs
    parser.cut_off = bool(text) and not is_first and not text[-1].isspace()
    if fields and not parser.cut_off:
        yield first_line, in_pairs(fields.items()), True


def _pi_text_record(cursor: Cursor) -> list[tuple[str, Any]]:
    """A record just as rpicam-apps writes it is taken at once, which is five times as fast."""
    match = _PI_RECORD.match(cursor.text, cursor.at)
    if not match or "#" in match[0] or match[0].count("=") >= match[0].count("\n"):
        return []
    words = match[0].replace("=", "\n").split("\n")[:-2]
    written = dict(zip(words[::2], words[1::2], strict=True))
    if 2 * len(written) < len(words) or not (pairs := known_pairs(written.items())):
        return []
    cursor.at = match.end()
    return pairs


def _line_fields(text: str, line: int) -> dict[str, str]:
    before, *parts = _PAIR_START.split(_COMMENT.split(text, 1)[0], _MAX_LINE_PAIRS)
    pairs = [(key.lower(), value) for key, value in zip(parts[::2], parts[1::2], strict=True)]
    pairs = [(key, value.strip(' \t\n,"{}')) for key, value in pairs if key in KNOWN]
    if len(dict(pairs)) < len(pairs):
        raise Error(f"line {line}: a key comes twice; give each frame a line of its own")
    # A sentence such as "Setting ColourGains: (2, 2)" tells of no frame.
    return dict(pairs) if len(pairs) > 1 or not before.rstrip()[-1:].isalpha() else {}
