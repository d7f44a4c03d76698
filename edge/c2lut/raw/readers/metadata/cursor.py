"""A place in a text that is read block by block, and of which only a little is kept."""

import re
from collections.abc import Iterable

from c2lut.errors import Error

_AHEAD_CHARACTERS = 2**18
_MAX_TOKEN_CHARACTERS = 2**26


class Cursor:
    """`text[at:]` is what comes next. Both change whenever more is read."""

    def __init__(self, blocks: Iterable[str]) -> None:
        self.text, self.at = "", 0
        self.has_all = False  # whether `text` runs to the end
        self._dropped = 0
        self._line, self._line_at = 1, 0
        self._pieces = (
            block[start : start + _AHEAD_CHARACTERS]
            for block in blocks
            for start in range(0, len(block), _AHEAD_CHARACTERS)
        )
        self._read(_AHEAD_CHARACTERS)

    @property
    def offset(self) -> int:
        """The characters passed since the very start."""
        return self._dropped + self.at

    @property
    def line(self) -> int:
        self._line += self.text.count("\n", self._line_at, self.at)
        self._line_at = self.at
        return self._line

    def peek(self) -> str:
        """The next character, or "" at the end."""
        if not self.has_all and len(self.text) - self.at < _AHEAD_CHARACTERS:
            self._read(2 * _AHEAD_CHARACTERS)
        return self.text[self.at : self.at + 1]

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        """Pass over what the pattern matches here. A match that may go on gets more to read."""
        self.peek()
        while match := pattern.match(self.text, self.at):
            if match.end() < len(self.text) - 1 or self.has_all:
                self.at = match.end()
                break
            if (length := match.end() - self.at) > _MAX_TOKEN_CHARACTERS:
                raise Error(
                    f"line {self.line}: far too long a line; check that it is the right file"
                )
            self._read(2 * length + 2)
        return match

    def _read(self, characters: int) -> None:
        self._line, self._line_at = self.line, 0
        self._dropped += self.at
        parts = [self.text[self.at :]]
        length = len(parts[0])
        while length < characters and not self.has_all:
            parts.append(next(self._pieces, ""))
            length += len(parts[-1])
            self.has_all = not parts[-1]
        self.text, self.at = "".join(parts), 0
