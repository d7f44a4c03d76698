"""Telling a spectra file's format from its content, and handing it to that parser."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from c2lut.errors import Error
from c2lut.spectra import cgats, spotread, tm27, wasatch
from c2lut.spectra.cells import split_rows
from c2lut.spectra.record import Table
from c2lut.spectra.table import check_start, find_tables
from c2lut.text import decode_blocks

_HEAD_BYTES = 4096
_CONTROLS = re.compile(r"[\x01-\x08\x0e-\x19\x1c-\x1f]")
_JSON = re.compile(r'[\s\[]*\{\s*"')
_MAX_CONTROL_SHARE = 0.02  # a header may hold a few stray bytes; binary numbers are 9% these
_FIRST_CHECK_CHARACTERS = 2**19
_CHECK_GROWTH = 8

_EXPORT = "export the spectrum as text"
_CONTAINERS = (
    (rb"PK\x03\x04.*(?:OOI|ps_\d)", "an Ocean Optics .ProcSpec file", f"in OceanView, {_EXPORT}"),
    (rb"PK\x03\x04.*(?:xl/|\[Content_Types)", "an Excel .xlsx workbook", "export it as CSV text"),
    (rb"PK\x03\x04.*opendocument", "an OpenDocument file", "export it as CSV text"),
    (rb"PK\x03\x04", "a ZIP archive", f"unpack it, or {_EXPORT}"),
    (rb"\xd0\xcf\x11\xe0", "an Excel .xls workbook or the like", "export it as CSV text"),
    (rb"%PDF-", "a PDF", _EXPORT),
    (rb"\x89PNG|\xff\xd8\xff", "a picture", _EXPORT),
    (
        rb"(?:as[2-9]|ASD)[^\n]{0,156}\0.{0,200}[\x01-\x08]",
        "an ASD .asd file",
        f"in ViewSpec, {_EXPORT}",
    ),
    (rb"AVS\d\d.{0,40}\0", "an Avantes file", f"in AvaSoft, {_EXPORT}"),
    (rb".[KLM][^\n]{0,4}\0\0", "a Galactic .spc file", _EXPORT),
)


def read_tables(chunks: Iterator[bytes]) -> list[Table]:
    """Every table of spectra in a file, which comes in pieces. There is at least one."""
    first = next(chunks, b"")
    for magic, name, remedy in _CONTAINERS:
        if re.match(magic, first[:_HEAD_BYTES], re.DOTALL):
            raise Error(f"it is {name}, which holds binary data; {remedy}")
    blocks = decode_blocks(chain([first], chunks), padded=True)
    start = next(blocks, "")
    head = start[:_HEAD_BYTES]
    if b"\0" in first and len(_CONTROLS.findall(head)) > _MAX_CONTROL_SHARE * len(head):
        raise Error(f"it holds binary data; {_EXPORT}")
    whole = chain([start], blocks)
    if tm27.is_xml(start):
        return tm27.read_tm27(whole)
    if _JSON.match(head):
        raise Error("it is JSON; export the spectrum as CSV")
    if cgats.is_cgats(start):
        return cgats.read_cgats(_lines(whole))
    if spotread.is_spotread(start):
        return spotread.read_spotread(_lines(whole))
    return _delimited(whole)


def _lines(blocks: Iterable[str]) -> Iterator[str]:
    for block in blocks:
        yield from block.removesuffix("\n").split("\n")


def _delimited(blocks: Iterable[str]) -> list[Table]:
    """A table's layout shows only as a whole, so a long file is tried at a few lengths."""
    read: list[str] = []
    characters, next_check = 0, _FIRST_CHECK_CHARACTERS
    for block in blocks:
        if characters > next_check:
            rows = split_rows("".join(read))
            if wasatch.is_row_ordered(rows):
                wasatch.read_row_ordered(rows)
            else:
                check_start(rows)
            next_check = _CHECK_GROWTH * characters
        read.append(block)
        characters += len(block)
    text = "".join(read)
    read.clear()
    rows = split_rows(text)
    return wasatch.read_row_ordered(rows) if wasatch.is_row_ordered(rows) else find_tables(rows)
