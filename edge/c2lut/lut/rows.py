"""What .cube and .3dl files share: lines of keywords, and a long run of rows of three numbers."""

import io
import re
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from c2lut.errors import Error
from c2lut.files import PathLike, naming
from c2lut.lut.table import Lut
from c2lut.text import read_blocks
from c2lut.wording import counted

MAX_TEXT_BYTES = 128 * 2**20  # twice what 129 points take

_LINE_CHARS = 2**20  # only a comment or a title is longer, and loses nothing by being cut
_BLOCK_CHARS = 2**18
_LINE = re.compile(r"^[^\S\n]*+([^#\s][^#\n]*+)", re.MULTILINE)  # without its comment
_WORD = re.compile(r"(?!(nan|inf|infinity)\b)[^\W\d]", re.IGNORECASE)
_LARGEST = 1e30


class Lines:
    """The lines that hold more than a comment, from text that comes in blocks of whole lines."""

    def __init__(self, blocks: Iterable[str]) -> None:
        self._blocks = blocks
        self._block, self._lines_before, self._start = "", 0, 0
        self._tried = self._taken = False

    def __iter__(self) -> Iterator[str]:
        lines_before = 0
        for block in self._blocks:
            if _LINE.search(block):
                self._block, self._lines_before = block, lines_before
                yield from self._block_lines()
            lines_before += block.count("\n")

    def _block_lines(self) -> Iterator[str]:
        self._tried = self._taken = False
        for match in _LINE.finditer(self._block):
            self._start = match.start()
            if line := match[1].strip('",; \t\xa0'):
                yield line
            if self._taken:
                return

    def fault(self, cause: object) -> Error:
        """An error at the latest line."""
        start = self._start
        if self._taken:
            start = max(match.start() for match in _LINE.finditer(self._block))
        number = self._lines_before + self._block.count("\n", 0, start) + 1
        return Error(f"line {number}: {cause}")

    def take_rows(self, most: int) -> bytes:
        """The latest line and the rest of its block as float32, if all are flawless rows.

        Otherwise nothing, and the block goes on line by line, which is ten times slower.
        """
        if self._tried:
            return b""
        self._tried = True
        try:
            text = io.BytesIO(self._block[self._start :].encode("ascii"))
            rows = np.loadtxt(text, np.float32, ndmin=2)
        except ValueError:
            return b""
        self._taken = rows.shape[1] == 3 and len(rows) <= most and np.abs(rows).max() < _LARGEST
        return rows.tobytes() if self._taken else b""


class LineError(Error):
    """A fault in the line that is being read. `Lines.fault` adds its number."""


def read_table(path: PathLike, kind: str, parse: Callable[[Iterable[str]], Lut]) -> Lut:
    """Give a file to a parser block by block, and name the file in any error."""
    with naming(path):
        return parse(read_blocks(path, MAX_TEXT_BYTES, kind, line_chars=_LINE_CHARS))


def in_blocks(text: str) -> Iterator[str]:
    """Text that is already in memory, in blocks of whole lines."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARS) + 1 or len(text)
        yield text[start:end]
        start = end


def starts_with_word(line: str) -> bool:
    return bool(_WORD.match(line))


def numbers(text: str, count: int) -> list[float]:
    """Numbers between spaces or semicolons, where a comma is a decimal one; or between commas."""
    cells = text.replace('"', " ").replace(";", " ").split(maxsplit=count)
    if len(cells) != count:
        cells = text.replace('"', " ").split(",", count)
    try:
        values = [float(cell.rstrip(",").replace(",", ".")) for cell in cells]
    except ValueError:
        values = []
    if len(values) != count or not all(abs(value) < _LARGEST for value in values):
        raise LineError(f"expected {counted(count, 'finite number')}, not {text[:40]!r}")
    return values
